import type { Client } from '@wlhax/model';
import { clip, printable } from '@wlhax/wire';

const MAX_APPS = 64;
const MAX_LABEL_LENGTH = 96;

/** The values of the `app` label. A value is never removed, so no counter ever disappears. */
export class AppLabels {
  private readonly byName = new Map<string, string>();

  get values(): readonly string[] {
    return [...new Set(this.byName.values())];
  }

  of({ app }: Client): string {
    const known = this.byName.get(app);
    if (known !== undefined) return known;
    const full = this.byName.size >= MAX_APPS;
    // An app's name is never empty, so the empty key can stand for all the others.
    const label = full ? 'other' : labelText(app);
    this.byName.set(full ? '' : app, label);
    return label;
  }
}

export function labelText(text: string): string {
  return clip(printable(text), MAX_LABEL_LENGTH);
}
