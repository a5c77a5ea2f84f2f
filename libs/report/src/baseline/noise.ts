/** Significance tests for the change between two runs. docs/reports.md gives the method. */
import { stuttersOf, type MeasuredSpread, type MeasuredSurface } from '../data/figures';
import type { Range } from '../data/report-types';
import { CONFIDENCE_Z, FRAMES_PER_SAMPLE, rankMargin } from '../data/spread';
import type { Pair } from './matching';

/**
 * `real`: significant, and large enough to matter. `noise`: too small to matter. A number: large enough but not
 * significant; the shorter run would have to be that many times as long.
 */
export type Difference = 'real' | 'noise' | number;

/**
 * Two runs also differ in what neither can measure, such as clock speed and other load. A change must exceed both
 * margins.
 */
const MARGIN = { share: 0.05, ms: 0.2 };
/**
 * Other load adds a few tenths of a millisecond to each wake-up. It also widens the spread of the frames, which reveals
 * it.
 */
const BUSY_MARGIN_MS = 0.5;
/** Mean CPU time has no spread to test against, and varies with the caches and the clock speed. */
const CPU_MARGIN = { share: 0.25, ms: 0.5 };
/** With fewer frames, the CPU time is mostly that of start-up. */
const MIN_CPU_FRAMES = 60;
/** Other load shows first in the slowest frames, and comes in bursts. */
const TAIL_MARGIN = { share: 0.25, ms: 2 };
/**
 * A count that is not significant is worth a longer run only if it has doubled or halved, and by at least this many.
 */
const NOTABLE_EVENTS = 3;
/** Input that comes at a steady rate meets the refreshes at a steady phase, which can differ by a whole refresh. */
const INPUT_MARGIN = { share: 0.2, ms: 17 };
const CLEARLY_SLOWER_MS = 30;
const STALL = { minMs: 500, factor: 1.5, ms: 300 };
/** About the probability of a value beyond three standard errors. */
const UNLIKELY = 0.003;
/** An estimate from a short run is rough, so a smaller factor is not worth suggesting. */
const MIN_LENGTH_FACTOR = 2;

function exceeds({ before, after }: Pair<number>, { share, ms }: typeof MARGIN): boolean {
  return Math.abs(after - before) > Math.max(before * share, ms);
}

function disjoint([aLow, aHigh]: Range, [bLow, bHigh]: Range): boolean {
  return aHigh < bLow || bHigh < aLow;
}

/** A confidence interval narrows with the square root of the count. */
function byRanges(values: Pair<number>, { before, after }: Pair<Range>, margin: typeof MARGIN): Difference {
  if (!exceeds(values, margin)) return 'noise';
  if (disjoint(before, after)) return 'real';
  const halfWidth = (before[1] - before[0] + after[1] - after[0]) / 2;
  return Math.max(MIN_LENGTH_FACTOR, (halfWidth / (values.after - values.before)) ** 2);
}

/**
 * A report from an earlier release has no confidence intervals, so they are estimated from the neighbouring
 * percentiles.
 */
function rangeOf(spread: MeasuredSpread, quantile: 'p50' | 'p99'): Range {
  const { count, p50, p90, max, p50Range, p99Range } = spread;
  if (quantile === 'p99') return p99Range ?? [p90, max];
  const ranksToP90 = 0.4 * count;
  const halfWidth = ((p90 - p50) * CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * count) / 4)) / ranksToP90;
  return p50Range ?? [p50 - halfWidth, p50 + halfWidth];
}

/** A maximum is one value, but a stall this much longer than any in the other run needs no statistics. */
export function isStall({ before, after }: Pair<number>): boolean {
  const [shorter, longer] = [Math.min(before, after), Math.max(before, after)];
  return longer >= STALL.minMs && longer >= shorter * STALL.factor + STALL.ms;
}

/** Most inputs of one run are clearly slower than the typical input of the other. */
export function isClearlySlower({ before, after }: Pair<MeasuredSpread>): boolean {
  const [faster, slower] = before.p50 < after.p50 ? [before, after] : [after, before];
  const gapMs = slower.p50 - faster.p50;
  return (
    gapMs >= Math.max(CLEARLY_SLOWER_MS, faster.p50 / 2) && rangeOf(slower, 'p50')[0] > faster.p50 + gapMs / 3
  );
}

export function inputDifference({ before, after }: Pair<MeasuredSpread>): Difference {
  const ranges = { before: rangeOf(before, 'p50'), after: rangeOf(after, 'p50') };
  return byRanges({ before: before.p50, after: after.p50 }, ranges, INPUT_MARGIN);
}

export function medianDifference({ before, after }: Pair<MeasuredSpread>): Difference {
  const scatterMs = 2 * Math.max(before.p90 - before.p50, after.p90 - after.p50);
  return byRanges(
    { before: before.p50, after: after.p50 },
    { before: rangeOf(before, 'p50'), after: rangeOf(after, 'p50') },
    { ...MARGIN, ms: Math.max(MARGIN.ms, Math.min(BUSY_MARGIN_MS, scatterMs)) },
  );
}

/** @param lateShare The share of late frames in the slower run. The higher it is, the sooner a p99 is reliable. */
export function tailDifference({ before, after }: Pair<MeasuredSpread>, lateShare: number): Difference {
  if (!exceeds({ before: before.p99, after: after.p99 }, TAIL_MARGIN)) return 'noise';
  const [faster, slower] = before.p99 < after.p99 ? [before, after] : [after, before];
  // The faster run must be long enough that it would have had a slow frame, if it were as slow.
  const fastShare = Math.max(0, 99 - rankMargin(slower.count, 99)) / 100;
  const separate = disjoint(rangeOf(before, 'p99'), rangeOf(after, 'p99'));
  if (separate && fastShare ** faster.count < UNLIKELY) return 'real';
  const [count, room] = [Math.min(before.count, after.count), Math.max(0.5, 100 * lateShare - 1)];
  let lengthFactor = MIN_LENGTH_FACTOR;
  while (rankMargin(count * lengthFactor, 99) > room) lengthFactor *= 1.1;
  return lengthFactor;
}

/** Uses an upper bound of the variance, which puts each part of the samples at its far edge. */
function meanRange({ count, mean, p50, p90, p99, max }: MeasuredSpread): Range {
  // The slowest 1% cannot add more to the mean than the actual mean allows.
  const tailMs = Math.min(0.01 * (max - p50), Math.max(0, mean - p50) + (p90 - p50));
  const variance = 0.9 * (p90 - p50) ** 2 + 0.09 * (p99 - p50) ** 2 + tailMs * (max - p50);
  const halfWidth = CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * variance) / count);
  return [mean - halfWidth, mean + halfWidth];
}

export function meanDifference({ before, after }: Pair<MeasuredSpread>): Difference {
  const ranges = { before: meanRange(before), after: meanRange(after) };
  return byRanges({ before: before.mean, after: after.mean }, ranges, MARGIN);
}

export function cpuDifference(perFrameMs: Pair<number>, frames: Pair<number>): Difference {
  if (!exceeds(perFrameMs, CPU_MARGIN)) return 'noise';
  const lengthFactor = MIN_CPU_FRAMES / Math.min(frames.before, frames.after);
  return lengthFactor <= 1 ? 'real' : Math.max(MIN_LENGTH_FACTOR, lengthFactor);
}

/**
 * At an equal rate, each event falls into one run or the other in proportion to their frames.
 * @param cluster How many events come together, like the refreshes that one stutter misses.
 */
export function rateDifference(counts: Pair<number>, frames: Pair<number>, cluster = 1): Difference {
  const total = counts.before + counts.after;
  const surprise = (run: keyof Pair<number>): number =>
    counts[run] &&
    counts[run] * Math.log(counts[run] / ((total * frames[run]) / (frames.before + frames.after)));
  // The Chernoff bound on a split this uneven. Unlike a normal approximation, it holds for few events and unequal runs.
  const lengthFactor = -Math.log(UNLIKELY) / (Math.max(0, surprise('before') + surprise('after')) / cluster);
  const expected = (counts.before * frames.after) / frames.before;
  const change = Math.abs(counts.after - expected);
  if (change <= expected * MARGIN.share) return 'noise';
  if (lengthFactor < 1) return 'real';
  const notable = change >= Math.max(NOTABLE_EVENTS * cluster, Math.min(counts.after, expected));
  return notable ? Math.max(MIN_LENGTH_FACTOR, lengthFactor) : 'noise';
}

/** The number of stutters caused by waiting for a CPU or by wlhax, if that is at least half of all. Otherwise 0. */
export function disturbances(surface: MeasuredSurface): number {
  const { starved = 0, proxy = 0 } = surface.causes ?? {};
  return starved + proxy >= stuttersOf(surface) / 2 ? starved + proxy : 0;
}
