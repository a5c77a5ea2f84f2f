/** The rows of a comparison: how each figure of a window changed, and whether that can be believed. */
import { formatCount, thousandths } from '@wlhax/model';
import {
  isLowerBound,
  stuttersOf,
  WINDOW_FIGURES,
  type MeasuredSpread,
  type MeasuredSurface,
  type SurfaceSpread,
  type Window,
} from '../report/figures';
import type { FigureChange } from '../report/report-types';
import type { Pair } from './matching';
import {
  cpuDifference,
  disturbances,
  meanDifference,
  medianDifference,
  rateDifference,
  tailDifference,
  type Difference,
} from './noise';

/** A compositor that drops one frame tends to drop the next few. */
const DISCARDS_TOGETHER = 4;
/** With fewer, all of one run's may be below all of the other's by chance. */
const MIN_INPUTS = 6;
/** On a busy machine, the median and the CPU time of equal runs can differ by half or more. */
const BUSY_FACTOR = 2;

/** Or else why no run, however long, would tell. */
type Test = (windows: Pair<Window>, values: Pair<number>) => Difference | { readonly because: string };

export function framesOf({ before, after }: Pair<Window>): Pair<number> {
  return { before: before.surface.frames, after: after.surface.frames };
}

/** Pauses aside. */
export function drawingMs({ intervalMs }: MeasuredSurface): number {
  return intervalMs ? intervalMs.count * intervalMs.mean : 0;
}

function bySpread(
  field: SurfaceSpread,
  difference: (spreads: Pair<MeasuredSpread>, lateShare: number) => Difference,
): Test {
  return (windows) => {
    const surfaces = [windows.before.surface, windows.after.surface];
    const [before, after] = surfaces.map((surface) => surface[field]);
    const lateShare = Math.max(...surfaces.map((surface) => stuttersOf(surface) / surface.frames));
    return before && after ? difference({ before, after }, lateShare) : { because: 'not measured' };
  };
}

/** The release whose reports have no pauses counted a stutter between commits, not between shown frames. */
export const judgedByCommits = ({ surface }: Window): boolean => surface.pauses === undefined;

const byStutters: Test = (windows, counts) =>
  judgedByCommits(windows.before)
    ? { because: 'counted in another way' }
    : rateDifference(counts, framesOf(windows));

const byMissed: Test = (windows, counts) => {
  const stutters = stuttersOf(windows.before.surface) + stuttersOf(windows.after.surface);
  const cluster = stutters > 0 ? Math.max(1, (counts.before + counts.after) / stutters) : 1;
  return rateDifference(counts, framesOf(windows), cluster);
};

const byDiscarded: Test = (windows, counts) => rateDifference(counts, framesOf(windows), DISCARDS_TOGETHER);

function byInput(difference: (spreads: Pair<MeasuredSpread>, lateShare: number) => Difference): Test {
  return ({ before: { surface: was }, after: { surface: is } }) => {
    const [before, after] = [was.inputToScreenMs, is.inputToScreenMs];
    if (!before || !after) return { because: 'not measured' };
    const bounded = [before, after].map(({ lowerBounds, count }) => lowerBounds > count / 2);
    if (bounded[0] !== bounded[1]) return { because: 'one of them is a lower bound' };
    const count = Math.min(before.count, after.count);
    const found = difference({ before, after }, 0);
    if (found === 'noise' || (found === 'real' && count >= MIN_INPUTS)) return found;
    const needed = Math.max(2 * MIN_INPUTS, found === 'real' ? 0 : found * count);
    return { because: `too few inputs to tell; about ${formatCount(twoDigits(needed))} would` };
  };
}

const byCpu: Test = (windows, values) => cpuDifference(values, framesOf(windows));

const oneValue: Test = () => ({ because: 'one value, not judged' });

export const BUSY = { because: 'the machine was busy' };

/** For a figure that a few late frames decide: other load on the machine may have made them. */
function unlessDisturbed(test: Test, higherIsBetter = false): Test {
  return (windows, values) => {
    const worse = values.after > values.before === higherIsBetter ? windows.before : windows.after;
    const difference = test(windows, values);
    return difference !== 'noise' && disturbances(worse.surface) > 0 ? BUSY : difference;
  };
}

/** For a figure of ordinary frames: load that made even one frame late has slowed the others too. */
function typical(test: Test): Test {
  return (windows, values) => {
    const { before, after } = values;
    const { starved = 0, proxy = 0 } = (after > before ? windows.after : windows.before).surface.causes ?? {};
    const explained = starved + proxy > 0 && Math.max(before, after) <= BUSY_FACTOR * Math.min(before, after);
    const difference = test(windows, values);
    return difference !== 'noise' && explained ? BUSY : difference;
  };
}

const ROWS: readonly (readonly [figure: string, label: string, test: Test])[] = [
  ['fps', 'fps', unlessDisturbed(bySpread('intervalMs', meanDifference), true)],
  ['frame.p50', 'interval p50', typical(bySpread('intervalMs', medianDifference))],
  ['frame.p99', 'interval p99', unlessDisturbed(bySpread('intervalMs', tailDifference))],
  ['frame.max', 'interval max', oneValue],
  ['shown.p50', 'shown interval p50', typical(bySpread('shownIntervalMs', medianDifference))],
  ['shown.p99', 'shown interval p99', unlessDisturbed(bySpread('shownIntervalMs', tailDifference))],
  ['client.p50', 'client time p50', typical(bySpread('clientTimeMs', medianDifference))],
  ['gpu.p50', 'GPU wait p50', bySpread('gpuWaitMs', medianDifference)],
  ['cpu.client', 'app CPU per frame', typical(byCpu)],
  ['cpu.compositor', 'compositor CPU per frame', typical(byCpu)],
  ['stutters', 'stutters', unlessDisturbed(byStutters)],
  ['refreshes.missed', 'missed refreshes', unlessDisturbed(byMissed)],
  ['frames.discarded', 'discarded frames', unlessDisturbed(byDiscarded)],
  ['input.p50', 'input to screen p50', typical(byInput(medianDifference))],
  ['input.p99', 'input to screen p99', unlessDisturbed(byInput(tailDifference))],
  ['pause.max', 'longest pause', oneValue],
];

/** For an estimate. */
function twoDigits(value: number): number {
  return Number(Math.ceil(value).toPrecision(2));
}

function roughly(seconds: number): string {
  const [amount, unit] = seconds > 180 ? [seconds / 60, 'min'] : [seconds, 's'];
  return `${twoDigits(amount)} ${unit}`;
}

function tooFew(
  stretch: number,
  { before, after }: Pair<Window>,
): Pick<FigureChange, 'because' | 'neededMs'> {
  const neededMs = Math.round(stretch * Math.min(drawingMs(before.surface), drawingMs(after.surface)));
  return { because: `too few frames to tell; about ${roughly(neededMs / 1000)} of drawing would`, neededMs };
}

export function changesOf(windows: Pair<Window>): FigureChange[] {
  const frames = framesOf(windows);
  return ROWS.flatMap(([name, label, test]): FigureChange[] => {
    const figure = WINDOW_FIGURES.get(name);
    const [before, after] = [figure?.of(windows.before), figure?.of(windows.after)];
    if (!figure || before === undefined || after === undefined) return [];
    const { unit } = figure;
    const expected = unit === 'count' ? (before * frames.after) / frames.before : before;
    const change = expected > 0 ? thousandths(after / expected - 1) : undefined;
    const bound = isLowerBound(name, windows.before) || isLowerBound(name, windows.after);
    const row = { figure: name, label: bound ? `${label}, at least` : label, unit, before, after, change };
    const difference = before === 0 && after === 0 ? 'noise' : test(windows, { before, after });
    if (difference === 'noise') return [{ ...row, verdict: 'noise' }];
    if (difference === 'real')
      return [{ ...row, verdict: after > expected === (unit === 'fps') ? 'better' : 'worse' }];
    const why = typeof difference === 'number' ? tooFew(difference, windows) : difference;
    return [{ ...row, verdict: 'unjudged', ...why }];
  });
}
