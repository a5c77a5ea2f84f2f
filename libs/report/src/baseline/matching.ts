import { windowsOf, type MeasuredRun, type Window } from '../report/figures';

export interface Pair<Subject> {
  readonly before: Subject;
  readonly after: Subject;
}

export interface Matching {
  /** The busiest first. */
  readonly pairs: readonly Pair<Window>[];
  readonly onlyBefore: readonly Window[];
  readonly onlyAfter: readonly Window[];
}

function busiestFirst({ clients }: MeasuredRun): Window[] {
  return clients.flatMap(windowsOf).sort((a, b) => b.surface.frames - a.surface.frames);
}

/** By app and role, since ids change from run to run. Among several such, by title, and then by rank in frames. */
export function matchWindows(runs: Pair<MeasuredRun>): Matching {
  const unmatched = new Set(busiestFirst(runs.before));
  const now = busiestFirst(runs.after);
  const partners = new Map<Window, Window>();
  for (const byTitle of [true, false]) {
    const keyOf = ({ client, surface }: Window): string =>
      JSON.stringify([client.app, surface.role, byTitle && surface.title]);
    const waiting = new Map<string, Window[]>();
    for (const window of [...unmatched].reverse()) {
      const key = keyOf(window);
      if (!waiting.get(key)?.push(window)) waiting.set(key, [window]);
    }
    for (const window of now) {
      const partner = partners.has(window) ? undefined : waiting.get(keyOf(window))?.pop();
      if (partner && unmatched.delete(partner)) partners.set(window, partner);
    }
  }
  return {
    pairs: now.flatMap((after) => {
      const before = partners.get(after);
      return before ? [{ before, after }] : [];
    }),
    onlyBefore: [...unmatched],
    onlyAfter: now.filter((window) => !partners.has(window)),
  };
}
