import { counted, formatMs } from '@wlhax/model';
import { windowsOf, type MeasuredClient, type MeasuredRun, type MeasuredWindow } from '../data/figures';
import { listed } from '../data/listed';
import type { BaselineReport, WindowChange, WindowName } from '../data/report-types';
import { windowName } from '../text/words';
import type { Baseline } from './baseline';
import {
  changesOf,
  countsStuttersByCommits,
  describeChange,
  drawingMs,
  drawsSteadily,
  framesOf,
  type JudgedChange,
} from './changes';
import { desktopDifferences } from './desktops';
import { matchWindows, type Pair } from './matching';
import { disturbances } from './noise';
import { slowerSteps } from './steps';

/** A smaller difference in drawing time means nothing, since any run ends between two frames. */
const NOTABLE_REST_MS = 1000;

function nameOf({ client: { app }, surface: { role, title } }: MeasuredWindow): WindowName {
  return { app, role, title };
}

/** The ways in which an app stopped working, each with a key that is stable across runs. */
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

const toplevelsOf = (client: MeasuredClient): MeasuredWindow[] =>
  client.surfaces.flatMap((surface) => (/cursor|popup|drag/.test(surface.role) ? [] : { client, surface }));

/** The windows that animated until the end of the baseline, and that stop well before that time in this run. */
function stoppedWindows(runs: Pair<MeasuredRun>): string[] {
  return matchWindows(runs, toplevelsOf).pairs.flatMap(({ before, after }) => {
    const { lastFrameMs = Infinity, finalPauseMs = 0 } = after.surface;
    const drewOn = drawsSteadily(before.surface) && before.surface.finalPauseMs === undefined;
    // An earlier release's report does not say when the last frame came.
    const earlierMs = (before.surface.lastFrameMs ?? drawingMs(before.surface)) - lastFrameMs;
    if (!drewOn || Math.min(finalPauseMs, earlierMs) < NOTABLE_REST_MS) return [];
    return `${windowName(nameOf(after))} stopped drawing at ${formatMs(lastFrameMs)}, but drew until the end in the baseline`;
  });
}

/** Without the probes, a frozen app looks like an idle one, and its few frames may be the smoothest of all. */
function drewMuchLess({ before, after }: Pair<MeasuredWindow>, runs: Pair<MeasuredRun>): string[] {
  const [beforeMs, afterMs] = [drawingMs(before.surface), drawingMs(after.surface)];
  const [beforeRunMs, afterRunMs] = [runs.before, runs.after].map(
    ({ durationMs = 0, fromMs = 0 }) => durationMs - fromMs,
  );
  const expectedMs = (beforeMs * afterRunMs) / beforeRunMs;
  if (!(afterMs < 0.75 * expectedMs && expectedMs - afterMs > NOTABLE_REST_MS)) return [];
  return [
    `${after.client.app} drew for only ${formatMs(afterMs)} of ${formatMs(afterRunMs)}, and in the baseline for ${formatMs(beforeMs)} of ${formatMs(beforeRunMs)}`,
  ];
}

function caveatsOf(run: MeasuredRun, name: string): string[] {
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

/** The figures count only if the app worked in this run, and did about the same as in the baseline. */
function conclude(
  figures: readonly JudgedChange[],
  runs: Pair<MeasuredRun>,
  shortfalls: readonly string[],
): Pick<BaselineReport, 'verdict' | 'summary'> {
  const [before, after] = [breakdowns(runs.before), breakdowns(runs.after)];
  const only = (these: typeof before, others: typeof before, lead = ''): string[] =>
    [...these].flatMap(([key, words]) => (others.has(key) ? [] : lead + words));
  const labels = (wanted: string): string[] =>
    figures.filter(({ verdict }) => verdict === wanted).map(({ label }) => label);
  const [broke, fixed] = [
    [...only(after, before), ...stoppedWindows(runs), ...slowerSteps(runs)],
    only(before, after, 'only in the baseline '),
  ];
  if (broke.length > 0) return { verdict: 'worse', summary: `worse: ${listed(broke)}` };
  if (labels('worse').length > 0) return { verdict: 'worse', summary: `worse in ${listed(labels('worse'))}` };
  if (shortfalls.length > 0) return { summary: `inconclusive: ${listed(shortfalls)}` };
  if (fixed.length > 0) return { verdict: 'better', summary: `better: ${listed(fixed)}` };
  if (figures.length === 0) return { summary: 'no window that animated or took input is in both runs' };
  const few = figures.filter(({ doubt }) => doubt === 'too-few-frames' || doubt === 'too-few-inputs');
  const busy = figures.filter(({ doubt }) => doubt === 'busy-machine');
  // Do not report an improvement while an inconclusive figure may have got worse.
  const mayBeWorse = [...few, ...busy].some(({ unit, change = 1 }) => change > 0 !== (unit === 'fps'));
  if (labels('better').length > 0 && !mayBeWorse)
    return { verdict: 'better', summary: `better in ${listed(labels('better'))}` };
  const [lack, unsure] =
    few.length > 0 ? ['the runs are too short', few] : ['the machine was too busy', busy];
  const summary =
    unsure.length > 0
      ? `inconclusive: ${lack} to tell whether ${listed(unsure.map(({ label }) => label))} changed`
      : 'no significant change';
  return { verdict: 'noise', summary };
}

export function compare({ file, run: before }: Baseline, after: MeasuredRun): BaselineReport {
  const runs = { before, after };
  const { pairs, onlyBefore, onlyAfter } = matchWindows(runs);
  const changes = pairs.map(changesOf);
  const windows = pairs.map((pair, index): WindowChange => ({
    ...nameOf(pair.after),
    client: pair.after.client.id,
    surface: pair.after.surface.id,
    surfaceKey: pair.after.surface.surfaceKey,
    frames: framesOf(pair),
    figures: changes[index].map(describeChange),
  }));
  const notes = [...caveatsOf(before, 'The baseline'), ...caveatsOf(after, 'This run')];
  if (before.source !== after.source)
    notes.push('Only one of the runs is from a WAYLAND_DEBUG log, whose times are taken at other points.');
  if (pairs.some((pair) => countsStuttersByCommits(pair.before)))
    notes.push('The baseline is a report of an earlier release, which counted stutters in another way.');
  const shortfalls = pairs.flatMap((pair) => drewMuchLess(pair, runs));
  return {
    file,
    ...conclude(changes.flat(), runs, shortfalls),
    notes,
    differences: desktopDifferences(runs),
    windows,
    onlyBefore: onlyBefore.map(nameOf),
    onlyAfter: onlyAfter.map(nameOf),
  };
}
