import { counted, formatMs, thousandths } from '@wlhax/model';
import {
  stuttersOf,
  WINDOW_FIGURES,
  windowsOf,
  type MeasuredRun,
  type MeasuredSpread,
  type SurfaceSpread,
  type Window,
} from '../report/figures';
import type { BaselineReport, FigureChange, WindowChange, WindowName } from '../report/report-types';
import type { Baseline } from './baseline';
import { matchWindows, type Pair } from './matching';
import { cpuDiffers, disturbances, meanDiffers, medianDiffers, rateDiffers, tailDiffers } from './noise';

/** A compositor that drops one frame tends to drop the next few. */
const DISCARDS_TOGETHER = 4;

/** Undefined where the runs give no way to tell. */
type Differs = (windows: Pair<Window>, values: Pair<number>) => boolean | undefined;

function framesOf({ before, after }: Pair<Window>): Pair<number> {
  return { before: before.surface.frames, after: after.surface.frames };
}

function bySpread(
  field: SurfaceSpread,
  differs: (spreads: Pair<MeasuredSpread>) => boolean | undefined,
): Differs {
  return (windows) => {
    const [before, after] = [windows.before.surface[field], windows.after.surface[field]];
    return before && after && differs({ before, after });
  };
}

/** The release whose reports have no pauses counted a stutter between commits, not between shown frames. */
const judgedByCommits = ({ surface }: Window): boolean => surface.pauses === undefined;

const byStutters: Differs = (windows, counts) =>
  judgedByCommits(windows.before) ? undefined : rateDiffers(counts, framesOf(windows));

const byMissed: Differs = (windows, counts) => {
  const stutters = stuttersOf(windows.before.surface) + stuttersOf(windows.after.surface);
  const cluster = stutters > 0 ? Math.max(1, (counts.before + counts.after) / stutters) : 1;
  return rateDiffers(counts, framesOf(windows), cluster);
};

const byDiscarded: Differs = (windows, counts) => rateDiffers(counts, framesOf(windows), DISCARDS_TOGETHER);

const oneValue: Differs = () => undefined;

/** For a figure that a few late frames decide: other load on the machine may have made them. */
function unlessDisturbed(differs: Differs, higherIsBetter = false): Differs {
  return (windows, values) => {
    const worse = values.after > values.before === higherIsBetter ? windows.before : windows.after;
    return differs(windows, values) && (disturbances(worse.surface) === 0 || undefined);
  };
}

const ROWS: readonly (readonly [figure: string, label: string, differs: Differs])[] = [
  ['fps', 'fps', unlessDisturbed(bySpread('intervalMs', meanDiffers), true)],
  ['frame.p50', 'interval p50', bySpread('intervalMs', medianDiffers)],
  ['frame.p99', 'interval p99', unlessDisturbed(bySpread('intervalMs', tailDiffers))],
  ['frame.max', 'interval max', oneValue],
  ['shown.p50', 'shown interval p50', bySpread('shownIntervalMs', medianDiffers)],
  ['shown.p99', 'shown interval p99', unlessDisturbed(bySpread('shownIntervalMs', tailDiffers))],
  ['client.p50', 'client time p50', bySpread('clientTimeMs', medianDiffers)],
  ['gpu.p50', 'GPU wait p50', bySpread('gpuWaitMs', medianDiffers)],
  ['cpu.client', 'app CPU per frame', (_, values) => cpuDiffers(values)],
  ['cpu.compositor', 'compositor CPU per frame', (_, values) => cpuDiffers(values)],
  ['stutters', 'stutters', unlessDisturbed(byStutters)],
  ['refreshes.missed', 'missed refreshes', unlessDisturbed(byMissed)],
  ['frames.discarded', 'discarded frames', unlessDisturbed(byDiscarded)],
  ['pause.max', 'longest pause', oneValue],
];

export function changesOf(windows: Pair<Window>): FigureChange[] {
  const frames = framesOf(windows);
  return ROWS.flatMap(([name, label, differs]): FigureChange[] => {
    const figure = WINDOW_FIGURES.get(name);
    const [before, after] = [figure?.of(windows.before), figure?.of(windows.after)];
    if (!figure || before === undefined || after === undefined) return [];
    const { unit } = figure;
    const expected = unit === 'count' ? (before * frames.after) / frames.before : before;
    const real = before === 0 && after === 0 ? false : differs(windows, { before, after });
    const direction = after > expected === (unit === 'fps') ? 'better' : 'worse';
    const verdict = real === undefined ? 'unjudged' : real ? direction : 'noise';
    const change = expected > 0 ? thousandths(after / expected - 1) : undefined;
    return [{ figure: name, label, unit, before, after, change, verdict }];
  });
}

function nameOf({ client: { app }, surface: { role, title } }: Window): WindowName {
  return { app, role, title };
}

function weaknesses(run: MeasuredRun, name: string): string[] {
  const gap = run.clients.find(({ incompleteBecause }) => incompleteBecause !== undefined);
  const hung = run.clients
    .flatMap(({ app, surfaces }) => surfaces.map(({ hangMs }) => ({ app, hangMs })))
    .find(({ hangMs }) => hangMs !== undefined);
  const disturbed = run.clients
    .flatMap(windowsOf)
    .reduce((sum, { surface }) => sum + disturbances(surface), 0);
  return [
    ...(disturbed > 0
      ? [`${name} was on a busy machine: ${counted(disturbed, 'stutter')} came from waiting for a CPU.`]
      : []),
    ...(run.truncated ? [`${name} was cut short.`] : []),
    ...(gap ? [`${name} has a gap in the figures of ${gap.app} (${gap.incompleteBecause}).`] : []),
    ...(hung?.hangMs
      ? [`${name} has a frame of ${hung.app} that had not come after ${formatMs(hung.hangMs)}.`]
      : []),
  ];
}

export function compare({ file, run: before }: Baseline, after: MeasuredRun): BaselineReport {
  const { pairs, onlyBefore, onlyAfter } = matchWindows({ before, after });
  const windows = pairs.map((pair): WindowChange => ({
    ...nameOf(pair.after),
    client: pair.after.client.id,
    surface: pair.after.surface.id,
    frames: framesOf(pair),
    figures: changesOf(pair),
  }));
  const verdicts = new Set(windows.flatMap(({ figures }) => figures.map(({ verdict }) => verdict)));
  const notes = [...weaknesses(before, 'The baseline'), ...weaknesses(after, 'This run')];
  if (before.source !== after.source)
    notes.push('Only one of the runs is from a WAYLAND_DEBUG log, whose times are taken at other points.');
  if (pairs.some((pair) => judgedByCommits(pair.before)))
    notes.push('The baseline is a report of an earlier release, which counted stutters in another way.');
  return {
    file,
    verdict: (['worse', 'better', 'noise'] as const).find((verdict) => verdicts.has(verdict)),
    notes,
    windows,
    onlyBefore: onlyBefore.map(nameOf),
    onlyAfter: onlyAfter.map(nameOf),
  };
}
