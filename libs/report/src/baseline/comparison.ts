import { counted, formatMs } from '@wlhax/model';
import { windowsOf, type MeasuredRun, type Window } from '../report/figures';
import { listed } from '../report/listed';
import type { BaselineReport, FigureChange, WindowChange, WindowName } from '../report/report-types';
import type { Baseline } from './baseline';
import { BUSY, changesOf, drawingMs, framesOf, judgedByCommits } from './changes';
import { desktopDifferences } from './desktops';
import { matchWindows, type Pair } from './matching';
import { disturbances } from './noise';

/** Less than this says nothing: any run ends between two frames. */
const NOTABLE_REST_MS = 1000;

function nameOf({ client: { app }, surface: { role, title } }: Window): WindowName {
  return { app, role, title };
}

/** The ways in which an app stopped working, each with a key that is the same in another run. */
function breakdowns({ clients, findings }: MeasuredRun): Map<string, string> {
  const hangs = clients.flatMap(({ app, surfaces }) =>
    surfaces.flatMap(({ hangMs, role }): [string, string][] =>
      hangMs === undefined || role === 'cursor'
        ? []
        : [[`hang ${app}`, `${app} hung: a frame had not come after ${formatMs(hangMs)}`]],
    ),
  );
  const errors = findings
    .filter(({ severity }) => severity === 'error')
    .map(({ rule, app }): [string, string] => [`${rule} ${app}`, `${app} has the error ${rule}`]);
  return new Map([...errors, ...hangs]);
}

/** With no probes, an app that has frozen looks like one at rest: its few frames may be the smoothest of all. */
function drewMuchLess({ before, after }: Pair<Window>, runs: Pair<MeasuredRun>): string[] {
  const [beforeMs, afterMs] = [drawingMs(before.surface), drawingMs(after.surface)];
  const [beforeRunMs, afterRunMs] = [runs.before, runs.after].map(
    ({ durationMs = 0, fromMs = 0 }) => durationMs - fromMs,
  );
  const expectedMs = (beforeMs * afterRunMs) / beforeRunMs;
  if (!(afterMs < 0.75 * expectedMs && expectedMs - afterMs > NOTABLE_REST_MS)) return [];
  return [
    `${after.client.app} drew for ${formatMs(afterMs)} of ${formatMs(afterRunMs)}, against ${formatMs(beforeMs)} of ${formatMs(beforeRunMs)}`,
  ];
}

function weaknesses(run: MeasuredRun, name: string): string[] {
  const gap = run.clients.find(({ incompleteBecause }) => incompleteBecause !== undefined);
  const disturbed = run.clients
    .flatMap(windowsOf)
    .reduce((sum, { surface }) => sum + disturbances(surface), 0);
  const simulated = (run.simulated ?? []).map(({ what }) => what);
  return [
    disturbed > 0 &&
      `${name} was on a busy machine: ${counted(disturbed, 'stutter')} came from waiting for a CPU.`,
    run.truncated && `${name} was cut short.`,
    gap && `${name} has a gap in the figures of ${gap.app} (${gap.incompleteBecause}).`,
    simulated.length > 0 && `${name} simulated ${listed(simulated)}.`,
  ].filter((note) => typeof note === 'string');
}

/** The figures count only if the app worked in this run, and did about what it did before. */
function conclude(
  figures: readonly FigureChange[],
  runs: Pair<MeasuredRun>,
  rests: readonly string[],
): Pick<BaselineReport, 'verdict' | 'summary'> {
  const [before, after] = [breakdowns(runs.before), breakdowns(runs.after)];
  const only = (these: typeof before, others: typeof before, lead = ''): string[] =>
    [...these].flatMap(([key, words]) => (others.has(key) ? [] : lead + words));
  const labels = (wanted: string): string[] =>
    figures.filter(({ verdict }) => verdict === wanted).map(({ label }) => label);
  const [broke, mended] = [only(after, before), only(before, after, 'only in the baseline ')];
  if (broke.length > 0) return { verdict: 'worse', summary: `worse: ${listed(broke)}` };
  if (labels('worse').length > 0) return { verdict: 'worse', summary: `worse in ${listed(labels('worse'))}` };
  if (rests.length > 0) return { summary: `the runs are not alike: ${listed(rests)}` };
  if (mended.length > 0) return { verdict: 'better', summary: `better: ${listed(mended)}` };
  if (figures.length === 0) return { summary: 'no window that animated or took input is in both runs' };
  const few = figures.filter(({ because }) => because?.startsWith('too few'));
  const busy = figures.filter(({ because }) => because === BUSY.because);
  // A gain is no news while a loss may be hiding beside it.
  const mayBeWorse = [...few, ...busy].some(({ unit, change = 1 }) => change > 0 !== (unit === 'fps'));
  if (labels('better').length > 0 && !mayBeWorse)
    return { verdict: 'better', summary: `better in ${listed(labels('better'))}` };
  const [lack, unsure] = few.length > 0 ? ['too few frames', few] : ['too busy a machine', busy];
  const summary =
    unsure.length > 0
      ? `${lack} to tell whether ${listed(unsure.map(({ label }) => label))} changed`
      : 'no change that can be told from noise';
  return { verdict: 'noise', summary };
}

export function compare({ file, run: before }: Baseline, after: MeasuredRun): BaselineReport {
  const runs = { before, after };
  const { pairs, onlyBefore, onlyAfter } = matchWindows(runs);
  const windows = pairs.map((pair): WindowChange => ({
    ...nameOf(pair.after),
    client: pair.after.client.id,
    surface: pair.after.surface.id,
    surfaceKey: pair.after.surface.surfaceKey,
    frames: framesOf(pair),
    figures: changesOf(pair),
  }));
  const notes = [...weaknesses(before, 'The baseline'), ...weaknesses(after, 'This run')];
  if (before.source !== after.source)
    notes.push('Only one of the runs is from a WAYLAND_DEBUG log, whose times are taken at other points.');
  if (pairs.some((pair) => judgedByCommits(pair.before)))
    notes.push('The baseline is a report of an earlier release, which counted stutters in another way.');
  const figures = windows.flatMap((window) => window.figures);
  const rests = pairs.flatMap((pair) => drewMuchLess(pair, runs));
  return {
    file,
    ...conclude(figures, runs, rests),
    notes,
    differences: desktopDifferences(runs),
    windows,
    onlyBefore: onlyBefore.map(nameOf),
    onlyAfter: onlyAfter.map(nameOf),
  };
}
