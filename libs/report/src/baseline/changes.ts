/** The rows of a comparison: how each figure of a window changed, and whether the change is significant. */
import { formatCount, INPUT_KINDS, thousandths, type InputKind } from '@wlhax/model';
import {
  isLowerBound,
  MIN_INTERVALS,
  stuttersOf,
  WINDOW_FIGURES,
  type MeasuredSpread,
  type MeasuredSurface,
  type SurfaceSpread,
  type MeasuredWindow,
} from '../data/figures';
import type { FigureChange } from '../data/report-types';
import type { Pair } from './matching';
import {
  cpuDifference,
  disturbances,
  inputDifference,
  isClearlySlower,
  isStall,
  meanDifference,
  medianDifference,
  rateDifference,
  tailDifference,
  type Difference,
} from './noise';

/** A compositor that drops one frame tends to drop the next few. */
const DISCARDS_TOGETHER = 4;
/** With fewer inputs, all of one run's may be below all of the other's by chance. */
const MIN_INPUTS = 6;
/** On a busy machine, the median and the CPU time of equal runs can differ by half or more. */
const BUSY_FACTOR = 2;

/** Nobody runs a longer test for one figure. */
const MAX_SUGGESTED_MS = 180_000;
const MAX_SUGGESTED_INPUTS = 500;
const TOO_SMALL = 'inconclusive: a few minutes would not settle it';

/** The reasons for which a change is not judged, with the text for each. */
const DOUBTS = {
  'not-measured': () => 'not measured',
  'counted-differently': () => 'counted in another way',
  'lower-bound': () => 'one of them is a lower bound',
  'single-value': () => 'one value, not judged',
  'busy-machine': () => 'the machine was busy',
  'too-few-inputs': (inputs) =>
    inputs > MAX_SUGGESTED_INPUTS
      ? TOO_SMALL
      : `inconclusive: send at least ${formatCount(twoDigits(inputs))} inputs`,
  'too-few-frames': (ms) =>
    ms > MAX_SUGGESTED_MS
      ? TOO_SMALL
      : `inconclusive: record at least ${twoDigits(ms / 1000)} s of animation`,
} satisfies Record<string, (needed: number) => string>;

interface Doubt {
  readonly doubt: keyof typeof DOUBTS;
  /** The number of inputs, or the milliseconds of drawing, that would settle it. */
  readonly needed?: number;
}

export type JudgedChange = Omit<FigureChange, 'because' | 'neededMs'> &
  Partial<Doubt> & { readonly lowerBound: boolean };

type Test = (windows: Pair<MeasuredWindow>, values: Pair<number>) => Difference | Doubt;

export function framesOf({ before, after }: Pair<MeasuredWindow>): Pair<number> {
  return { before: before.surface.frames, after: after.surface.frames };
}

/** The time spent drawing, without pauses. */
export function drawingMs({ intervalMs }: MeasuredSurface): number {
  return intervalMs ? intervalMs.count * intervalMs.mean : 0;
}

/** The window animated for nearly all the time until its last frame. */
export function drawsSteadily(surface: MeasuredSurface): boolean {
  const { intervalMs, pauses } = surface;
  return (
    intervalMs !== undefined &&
    intervalMs.count >= MIN_INTERVALS &&
    (pauses?.totalMs ?? 0) <= drawingMs(surface) / 4
  );
}

function bySpread(
  field: SurfaceSpread,
  difference: (spreads: Pair<MeasuredSpread>, lateShare: number) => Difference,
): Test {
  return (windows) => {
    const surfaces = [windows.before.surface, windows.after.surface];
    const [before, after] = surfaces.map((surface) => surface[field]);
    const lateShare = Math.max(...surfaces.map((surface) => stuttersOf(surface) / surface.frames));
    return before && after ? difference({ before, after }, lateShare) : { doubt: 'not-measured' };
  };
}

/** Reports with no `pauses` come from a release that counted stutters between commits, not between shown frames. */
export const countsStuttersByCommits = ({ surface }: MeasuredWindow): boolean => surface.pauses === undefined;

const byStutters: Test = (windows, counts) =>
  countsStuttersByCommits(windows.before)
    ? { doubt: 'counted-differently' }
    : rateDifference(counts, framesOf(windows));

const byMissed: Test = (windows, counts) => {
  const stutters = stuttersOf(windows.before.surface) + stuttersOf(windows.after.surface);
  const cluster = stutters > 0 ? Math.max(1, (counts.before + counts.after) / stutters) : 1;
  return rateDifference(counts, framesOf(windows), cluster);
};

const byDiscarded: Test = (windows, counts) => rateDifference(counts, framesOf(windows), DISCARDS_TOGETHER);

function byInput(
  difference: (spreads: Pair<MeasuredSpread>, lateShare: number) => Difference,
  kind?: InputKind,
): Test {
  return (windows) => {
    const inputs = [windows.before, windows.after].flatMap(({ surface }) => surface.inputToScreenMs ?? []);
    const [before, after] = inputs.map((all) => (kind ? all.byKind?.[kind] : all));
    if (!before || !after) return { doubt: 'not-measured' };
    const count = Math.min(before.count, after.count);
    if (difference === inputDifference && count >= MIN_INPUTS && isClearlySlower({ before, after }))
      return 'real';
    const bounded = inputs.map(({ lowerBounds, count }) => lowerBounds > count / 2);
    if (bounded[0] !== bounded[1]) return { doubt: 'lower-bound' };
    const found = difference({ before, after }, 0);
    if (found === 'noise' || (found === 'real' && count >= MIN_INPUTS)) return found;
    const needed = Math.max(2 * MIN_INPUTS, found === 'real' ? 0 : found * count);
    return { doubt: 'too-few-inputs', needed };
  };
}

const byCpu: Test = (windows, values) => cpuDifference(values, framesOf(windows));

const byStall: Test = (_, values) => (isStall(values) ? 'real' : { doubt: 'single-value' });

/** The gaps between the frames of a window that rests depend on its input, and not on its speed. */
const bySteadyStall: Test = (windows, values) => {
  const [shorter, longer] =
    values.before < values.after ? [windows.before, windows.after] : [windows.after, windows.before];
  if (!drawsSteadily(shorter.surface)) return { doubt: 'single-value' };
  const stall = longer.surface.lateFrames?.find(
    ({ intervalMs }) => intervalMs >= 0.9 * Math.max(values.before, values.after),
  );
  return stall?.cause === 'starved' || stall?.cause === 'proxy' ? BUSY : byStall(windows, values);
};

const BUSY: Doubt = { doubt: 'busy-machine' };

/** For a figure that a few late frames determine, which other load on the machine may have caused. */
function unlessDisturbed(test: Test, higherIsBetter = false): Test {
  return (windows, values) => {
    const worse = values.after > values.before === higherIsBetter ? windows.before : windows.after;
    const difference = test(windows, values);
    return difference !== 'noise' && disturbances(worse.surface) > 0 ? BUSY : difference;
  };
}

/** For a figure of ordinary frames. Load that made even one frame late has slowed the others too. */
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
  ['frame.max', 'interval max', bySteadyStall],
  ['shown.p50', 'shown interval p50', typical(bySpread('shownIntervalMs', medianDifference))],
  ['shown.p99', 'shown interval p99', unlessDisturbed(bySpread('shownIntervalMs', tailDifference))],
  ['client.p50', 'client time p50', typical(bySpread('clientTimeMs', medianDifference))],
  ['gpu.p50', 'GPU wait p50', bySpread('gpuWaitMs', medianDifference)],
  ['cpu.client', 'app CPU per frame', typical(byCpu)],
  ['cpu.compositor', 'compositor CPU per frame', typical(byCpu)],
  ['stutters', 'stutters', unlessDisturbed(byStutters)],
  ['refreshes.missed', 'missed refreshes', unlessDisturbed(byMissed)],
  ['frames.discarded', 'discarded frames', unlessDisturbed(byDiscarded)],
  ['input.p50', 'input to screen p50', typical(byInput(inputDifference))],
  ['input.p99', 'input to screen p99', unlessDisturbed(byInput(tailDifference))],
  ['input.max', 'input to screen max', byStall],
  ...INPUT_KINDS.map(
    (kind) =>
      [`input.${kind}.p50`, `${kind} to screen p50`, typical(byInput(inputDifference, kind))] as const,
  ),
  ['pause.max', 'longest pause', bySteadyStall],
];

/** Rounds an estimate up to two significant digits. */
function twoDigits(value: number): number {
  return Number(Math.ceil(value).toPrecision(2));
}

function tooFewFrames(stretch: number, { before, after }: Pair<MeasuredWindow>): Doubt {
  const needed = Math.round(stretch * Math.min(drawingMs(before.surface), drawingMs(after.surface)));
  return { doubt: 'too-few-frames', needed };
}

/** The row as the report has it, with its doubt as text. */
export function describeChange({ doubt, needed = 0, lowerBound, ...plain }: JudgedChange): FigureChange {
  const row = lowerBound ? { ...plain, label: `${plain.label}, at least` } : plain;
  if (!doubt) return row;
  return {
    ...row,
    because: DOUBTS[doubt](needed),
    ...(doubt === 'too-few-frames' && needed <= MAX_SUGGESTED_MS && { neededMs: needed }),
  };
}

export function changesOf(windows: Pair<MeasuredWindow>): JudgedChange[] {
  const frames = framesOf(windows);
  return ROWS.flatMap(([name, label, test]): JudgedChange[] => {
    const figure = WINDOW_FIGURES.get(name);
    const [before, after] = [figure?.of(windows.before), figure?.of(windows.after)];
    if (!figure || before === undefined || after === undefined) return [];
    // These rows would only repeat the others.
    const kinds = Object.keys(windows.after.surface.inputToScreenMs?.byKind ?? {});
    if (name === 'input.max' ? !isStall({ before, after }) : /^input\.\w+\./.test(name) && kinds.length < 2)
      return [];
    const { unit } = figure;
    const expected = unit === 'count' ? (before * frames.after) / frames.before : before;
    const change = expected > 0 ? thousandths(after / expected - 1) : undefined;
    const lowerBound = isLowerBound(name, windows.before) || isLowerBound(name, windows.after);
    const row = { figure: name, label, lowerBound, unit, before, after, change };
    const difference = before === 0 && after === 0 ? 'noise' : test(windows, { before, after });
    if (difference === 'noise') return [{ ...row, verdict: 'noise' }];
    if (difference === 'real')
      return [{ ...row, verdict: after > expected === (unit === 'fps') ? 'better' : 'worse' }];
    const why = typeof difference === 'number' ? tooFewFrames(difference, windows) : difference;
    return [{ ...row, verdict: 'unjudged', ...why }];
  });
}
