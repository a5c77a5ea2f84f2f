import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** In the time of the capture. */
export interface Span {
  readonly startMs: number;
  readonly endMs: number;
}

export interface Fault extends Span {
  readonly side: 'client' | 'compositor';
  /** A spin, or a sleep. */
  readonly cause: 'cpu' | 'blocked';
}

/** What was really done during a recorded run. */
export interface Truth {
  readonly app: string;
  readonly compositor: string;
  /** `healthy`: nothing was done. `hidden`: the window was hidden in each way. `faults`: delays were put in. */
  readonly kind: 'healthy' | 'hidden' | 'faults';
  readonly probes: boolean;
  /** In words, what really is wrong with this app on this compositor, also with no proxy. */
  readonly broken?: string;
  /** For a broken app: the rule of the finding that it must raise. */
  readonly finding?: string;
  /** From when the app had settled until just before the run was ended. */
  readonly steady: Span;
  readonly faults: readonly Fault[];
  /** From the order to hide the window until the order to show it had been carried out. */
  readonly hidden: readonly (Span & { readonly how: string })[];
}

export interface Recorded {
  readonly name: string;
  readonly capture: string;
  readonly truth: Truth;
}

/** A folder holds each run as NAME.wlhax.xz and NAME.json. */
export function recordedIn(folder: string): Recorded[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.json'))
    .map((file) => file.slice(0, -'.json'.length))
    .map((name) => ({
      name,
      capture: join(folder, `${name}.wlhax.xz`),
      truth: JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8')),
    }));
}
