import type { Client } from '@wlhax/model';
import { clip, printable } from '@wlhax/wire';

const MAX_VALUES = 64;
const MAX_LABEL_LENGTH = 96;

/** The values of one label, up to a bound. A value is never removed, so no counter ever disappears. */
export class BoundedLabels {
  private readonly byName = new Map<string | undefined, string>();

  get values(): readonly string[] {
    return [...new Set(this.byName.values())];
  }

  named(name: string): string {
    const known = this.byName.get(name);
    if (known !== undefined) return known;
    const full = this.byName.size >= MAX_VALUES;
    const label = full ? 'other' : labelText(name);
    this.byName.set(full ? undefined : name, label);
    return label;
  }
}

export class AppLabels extends BoundedLabels {
  of({ app }: Client): string {
    return this.named(app);
  }
}

export function labelText(text: string): string {
  return clip(printable(text), MAX_LABEL_LENGTH);
}
