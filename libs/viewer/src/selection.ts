import type { TimeRange } from './run/window-model';

/** The selection, as stored in the URL: `#window=1.6&frame=120`, or `#window=1.6&at=3650.2`. */
export interface Selection {
  /** The id of the run that the selection belongs to. */
  readonly run?: string;
  readonly window?: string;
  readonly frame?: number;
  /** A point in time, whose messages are shown. */
  readonly atMs?: number;
  /** The `findingKey` of a finding, whose last message is highlighted. */
  readonly finding?: string;
}

export function parseHash(hash: string): Selection {
  const fields = new URLSearchParams(hash.slice(1));
  const number = (name: string): number | undefined => {
    const value = Number(fields.get(name) || NaN);
    return Number.isFinite(value) ? value : undefined;
  };
  const [run, window, finding] = ['run', 'window', 'finding'].map((name) => fields.get(name) ?? undefined);
  return { run, window, frame: number('frame'), atMs: number('at'), finding };
}

/** The zoom, as in `#view=3600..3700`. */
export function parseView(hash: string): TimeRange | undefined {
  const [fromMs, toMs] = (new URLSearchParams(hash.slice(1)).get('view') ?? '').split('..').map(Number);
  return Number.isFinite(toMs - fromMs) && toMs > fromMs ? [fromMs, toMs] : undefined;
}

export function hashOf({ run, window, frame, atMs, finding }: Selection, range?: TimeRange): string {
  const view = range?.map((timeMs) => Number(timeMs.toFixed(3))).join('..');
  const fields = Object.entries({ run, window, frame, finding, at: atMs, view }).filter(
    ([, value]) => value !== undefined,
  );
  return `#${new URLSearchParams(fields.map(([name, value]) => [name, String(value)])).toString()}`;
}
