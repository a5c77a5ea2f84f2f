import type { Message, WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../limits';
import type { Client } from '../state/client';
import type { Tracker } from '../state/tracker';
import type { Observation, Severity } from './findings';
import { stateFor, type Checks, type Rule } from './rule';

/** A fault that raises no error: the compositor ignores a request, or shows something ugly. */
export type Symptom = readonly [rule: string, severity: Severity, advice: string];

export interface Signs extends Partial<
  Pick<Observation, 'severity' | 'advice' | 'count' | 'revises' | 'timeMs'>
> {
  /** An object, or the name of an interface whose objects count together. */
  readonly object: WaylandObject | string;
  /** The evidence. Nothing is reported unless every message since the first of these was seen. */
  readonly because: readonly (Message | undefined)[];
}

export type Found = (client: Client, sentence: string, signs: Signs) => void;

interface Deadline {
  readonly since: Message;
  readonly waitMs: number;
  /** The end of the record counts as the end of the wait. */
  readonly orEnd?: boolean;
  then(waitedMs: number): void;
}

/** For faults that only show in what fails to follow. */
export class Deadlines {
  private readonly openOf = stateFor<Client, Map<object, Deadline>>(() => new Map());

  /** A deadline that the key already has stays. */
  set(client: Client, key: object, deadline: Deadline): void {
    const open = this.openOf(client);
    if (!open.has(key) && open.size < MAX_OUTSTANDING) open.set(key, deadline);
  }

  cancel(client: Client, key: object): void {
    this.openOf(client).delete(key);
  }

  expire(client: Client, timeMs: number, ended: boolean): void {
    const open = this.openOf(client);
    for (const [key, deadline] of open) {
      const { since, waitMs, orEnd } = deadline;
      const waitedMs = client.coverage.canTimeSince(since.timeMs) ? timeMs - since.timeMs : 0;
      if (waitedMs < waitMs && !(ended && orEnd)) continue;
      open.delete(key);
      deadline.then(waitedMs);
    }
  }
}

function observationOf([rule, severity, advice]: Symptom, message: string, signs: Signs): Observation {
  const { because, ...rest } = signs;
  const evidence = [...new Set(because)].filter((one) => one !== undefined);
  return {
    rule,
    severity,
    advice,
    message,
    evidence: () => evidence.sort((a, b) => a.timeMs - b.timeMs),
    inferred: true,
    ...rest,
  };
}

/** A few symptoms that belong together, and the checks that find them. */
export function symptoms<Name extends string>(
  table: Readonly<Record<Name, Symptom>>,
  checks: (found: Readonly<Record<Name, Found>>, deadlines: Deadlines) => Tracker[] | Checks,
): Rule {
  const entries = Object.entries<Symptom>(table);
  return {
    name: entries[0][1][0],
    checks(report) {
      const finder =
        (symptom: Symptom): Found =>
        (client, sentence, signs) => {
          if (signs.because.every((one) => !one || client.coverage.sawAllSince(one.timeMs)))
            report(client, observationOf(symptom, sentence, signs));
        };
      const found = Object.fromEntries(entries.map(([name, symptom]) => [name, finder(symptom)]));
      const deadlines = new Deadlines();
      const made = checks(found as Record<Name, Found>, deadlines);
      const own: Checks = Array.isArray(made) ? { watch: made } : made;
      return {
        ...own,
        tick(client, timeMs) {
          own.tick?.(client, timeMs);
          deadlines.expire(client, timeMs, false);
        },
        closing(client, timeMs) {
          own.closing?.(client, timeMs);
          deadlines.expire(client, timeMs, true);
        },
      };
    },
  };
}
