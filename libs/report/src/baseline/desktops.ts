/** How the compositors of two runs differed: the first place to look when an app works on only one. */
import { formatSize } from '@wlhax/model';
import type { MeasuredRun, MeasuredSurface } from '../data/figures';
import { listed } from '../data/listed';
import type { DesktopReport } from '../data/report-types';
import { outputText } from '../text/words';
import type { Pair } from './matching';

const MAX_GLOBALS_NAMED = 40;

/** Globals that an app bound in either run are listed separately, since only they can have changed its behaviour. */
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

/** For each app, the window that drew most, whether or not it animated. */
function mainWindows({ clients }: MeasuredRun): Map<string, MeasuredSurface> {
  const windows = clients.flatMap(({ app, surfaces }) =>
    surfaces
      .filter(({ role }) => role === 'xdg_toplevel' || role === 'layer_surface')
      .map((one) => [app, one] as const),
  );
  return new Map(windows.sort(([, a], [, b]) => a.frames - b.frames));
}

/** Undefined if a run does not show its desktop, as with a log excerpt. */
export function desktopDifferences(runs: Pair<MeasuredRun>): string[] | undefined {
  const [before, after] = [runs.before.desktop, runs.after.desktop];
  if (!before || !after) return undefined;
  const outputs = [before, after].map((desktop) => desktop.outputs.map(outputText).sort().join(' and '));
  const earlier = mainWindows(runs.before);
  const ofWindows = [...mainWindows(runs.after)].flatMap(([app, is]) => {
    const was = earlier.get(app);
    return [
      ...changed(`The scale of ${app}`, was?.scale, is.scale),
      ...changed(`The size of ${app}`, was?.size && formatSize(was.size), is.size && formatSize(is.size)),
    ];
  });
  return [...changed('Outputs', ...outputs), ...ofWindows, ...globalDifferences({ before, after })];
}
