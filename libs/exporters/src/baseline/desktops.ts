/** What the compositors of two runs offered differently: the first place to look when an app works on only one. */
import { formatSize } from '@wlhax/model';
import type { MeasuredRun, Window } from '../report/figures';
import { listed } from '../report/listed';
import type { DesktopReport } from '../report/report-types';
import { outputText } from '../report/words';
import type { Pair } from './matching';

const MAX_GLOBALS_NAMED = 40;

/** Those that an app bound in either run are named apart, since only they can have changed what it did. */
function globalDifferences({ before, after }: Pair<DesktopReport>): string[] {
  const [was, is] = [before, after].map(({ globals }) => new Map(Object.entries(globals)));
  const bound = new Set([...before.bound, ...after.bound]);
  const both = [...was.keys()].filter((name) => is.has(name));
  const kinds: [words: string, names: string[], detail?: (name: string) => string][] = [
    ['Only the baseline was offered', [...was.keys()].filter((name) => !is.has(name))],
    ['Only this run was offered', [...is.keys()].filter((name) => !was.has(name))],
    [
      'The version differs for',
      both.filter((name) => was.get(name) !== is.get(name)),
      (name) => `${name} (${was.get(name)} → ${is.get(name)})`,
    ],
  ];
  return [true, false].flatMap((used) =>
    kinds.flatMap(([words, names, detail = String]) => {
      const these = names.filter((name) => bound.has(name) === used).map((name) => detail(name));
      const which = used ? 'which the app uses' : 'which the app did not bind';
      return these.length > 0 ? `${words} ${listed(these, MAX_GLOBALS_NAMED)}, ${which}.` : [];
    }),
  );
}

function changed(subject: string, before?: string | number, after?: string | number): string[] {
  return before && after && before !== after ? [`${subject}: ${before} in the baseline, ${after} now.`] : [];
}

/** Undefined if a run does not show its desktop, as an excerpt of a log does not. */
export function desktopDifferences(
  runs: Pair<MeasuredRun>,
  windows: readonly Pair<Window>[],
): string[] | undefined {
  const [before, after] = [runs.before.desktop, runs.after.desktop];
  if (!before || !after) return undefined;
  const outputs = [before, after].map((desktop) => desktop.outputs.map(outputText).sort().join(' and '));
  const sizeOf = ({ surface: { size } }: Window): string | undefined => size && formatSize(size);
  const ofWindows = windows.flatMap(({ before, after }) => [
    ...changed(`The scale of ${after.client.app}`, before.surface.scale, after.surface.scale),
    ...changed(`The size of ${after.client.app}`, sizeOf(before), sizeOf(after)),
  ]);
  return [...changed('Outputs', ...outputs), ...new Set(ofWindows), ...globalDifferences({ before, after })];
}
