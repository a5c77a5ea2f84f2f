import { windowsOf, type MeasuredRun, type MeasuredWindow } from '../data/figures';

export interface Pair<Subject> {
  readonly before: Subject;
  readonly after: Subject;
}

export interface Matching {
  /** The busiest first. */
  readonly pairs: readonly Pair<MeasuredWindow>[];
  readonly onlyBefore: readonly MeasuredWindow[];
  readonly onlyAfter: readonly MeasuredWindow[];
}

/**
 * Matches by app and role, since ids change from run to run. Among several, by title, and then by rank in frame count.
 */
export function matchWindows(runs: Pair<MeasuredRun>, windowsIn = windowsOf): Matching {
  const busiestFirst = ({ clients }: MeasuredRun): MeasuredWindow[] =>
    clients.flatMap(windowsIn).sort((a, b) => b.surface.frames - a.surface.frames);
  const unmatched = new Set(busiestFirst(runs.before));
  const now = busiestFirst(runs.after);
  const partners = new Map<MeasuredWindow, MeasuredWindow>();
  for (const byTitle of [true, false]) {
    const keyOf = ({ client, surface }: MeasuredWindow): string =>
      JSON.stringify([client.app, surface.role, byTitle && surface.title]);
    const waiting = new Map<string, MeasuredWindow[]>();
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
