/** Whether two runs can tell a change from chance. docs/reports.md gives the method. */
import { stuttersOf, type MeasuredSpread, type MeasuredSurface } from '../report/figures';
import type { Range } from '../report/report-types';
import { CONFIDENCE_Z, FRAMES_PER_SAMPLE, reachOf } from '../report/spread';
import type { Pair } from './matching';

/**
 * `real`: beyond chance, and large enough to matter. `noise`: too small to matter. A number: large enough, but
 * chance could have made it; the shorter run would have to be so many times as long.
 */
export type Difference = 'real' | 'noise' | number;

/** Two runs also differ in what neither can measure, such as clock speed and other load. A change must pass both. */
const MARGIN = { share: 0.05, ms: 0.2 };
/** Other load adds a few tenths of a millisecond to each wake-up. It also scatters the frames, which gives it away. */
const BUSY_MARGIN_MS = 0.5;
/** A mean of CPU time comes with no scatter to judge by, and moves with the caches and the clock speed. */
const CPU_MARGIN = { share: 0.25, ms: 0.5 };
/** In fewer, CPU time is mostly that of starting up. */
const MIN_CPU_FRAMES = 60;
/** What disturbs a machine shows in the slowest frames first, and comes in spells. */
const TAIL_MARGIN = { share: 0.25, ms: 2 };
/** A count that chance could have made is worth a longer run only if it has doubled or halved, by this many. */
const NOTABLE_EVENTS = 3;
/** About the chance of a value beyond three standard errors. */
const UNLIKELY = 0.003;
/** An estimate from a short run is rough, so less than this is not worth suggesting. */
const LEAST_STRETCH = 2;

function exceeds({ before, after }: Pair<number>, { share, ms }: typeof MARGIN): boolean {
  return Math.abs(after - before) > Math.max(before * share, ms);
}

function apart([aLow, aHigh]: Range, [bLow, bHigh]: Range): boolean {
  return aHigh < bLow || bHigh < aLow;
}

/** A range narrows with the root of the count. */
function byRanges(values: Pair<number>, { before, after }: Pair<Range>, margin: typeof MARGIN): Difference {
  if (!exceeds(values, margin)) return 'noise';
  if (apart(before, after)) return 'real';
  const reach = (before[1] - before[0] + after[1] - after[0]) / 2;
  return Math.max(LEAST_STRETCH, (reach / (values.after - values.before)) ** 2);
}

/** A report of an earlier release has no ranges. Its neighbouring percentiles stand in for them. */
function rangeOf(spread: MeasuredSpread, quantile: 'p50' | 'p99'): Range {
  const { count, p50, p90, max, p50Range, p99Range } = spread;
  if (quantile === 'p99') return p99Range ?? [p90, max];
  const ranksToP90 = 0.4 * count;
  const reach = ((p90 - p50) * CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * count) / 4)) / ranksToP90;
  return p50Range ?? [p50 - reach, p50 + reach];
}

export function medianDifference({ before, after }: Pair<MeasuredSpread>): Difference {
  const scatterMs = 2 * Math.max(before.p90 - before.p50, after.p90 - after.p50);
  return byRanges(
    { before: before.p50, after: after.p50 },
    { before: rangeOf(before, 'p50'), after: rangeOf(after, 'p50') },
    { ...MARGIN, ms: Math.max(MARGIN.ms, Math.min(BUSY_MARGIN_MS, scatterMs)) },
  );
}

/** @param lateShare Of the slower run's frames. The more were slow, the sooner a p99 is sure. */
export function tailDifference({ before, after }: Pair<MeasuredSpread>, lateShare: number): Difference {
  if (!exceeds({ before: before.p99, after: after.p99 }, TAIL_MARGIN)) return 'noise';
  const [faster, slower] = before.p99 < after.p99 ? [before, after] : [after, before];
  // The faster run must be long enough to have met a slow frame, had it any.
  const fastShare = Math.max(0, 99 - reachOf(slower.count, 99)) / 100;
  const separate = apart(rangeOf(before, 'p99'), rangeOf(after, 'p99'));
  if (separate && fastShare ** faster.count < UNLIKELY) return 'real';
  const [count, room] = [Math.min(before.count, after.count), Math.max(0.5, 100 * lateShare - 1)];
  let stretch = LEAST_STRETCH;
  while (reachOf(count * stretch, 99) > room) stretch *= 1.1;
  return stretch;
}

/** The variance is estimated from above: each part of the samples is put at its far edge. */
function meanRange({ count, mean, p50, p90, p99, max }: MeasuredSpread): Range {
  // The slowest hundredth cannot add more to the mean than the mean has room for.
  const tailMs = Math.min(0.01 * (max - p50), Math.max(0, mean - p50) + (p90 - p50));
  const variance = 0.9 * (p90 - p50) ** 2 + 0.09 * (p99 - p50) ** 2 + tailMs * (max - p50);
  const reach = CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * variance) / count);
  return [mean - reach, mean + reach];
}

export function meanDifference({ before, after }: Pair<MeasuredSpread>): Difference {
  const ranges = { before: meanRange(before), after: meanRange(after) };
  return byRanges({ before: before.mean, after: after.mean }, ranges, MARGIN);
}

export function cpuDifference(perFrameMs: Pair<number>, frames: Pair<number>): Difference {
  if (!exceeds(perFrameMs, CPU_MARGIN)) return 'noise';
  const stretch = MIN_CPU_FRAMES / Math.min(frames.before, frames.after);
  return stretch <= 1 ? 'real' : Math.max(LEAST_STRETCH, stretch);
}

/**
 * At an equal rate, each event falls into one run or the other in proportion to their frames.
 * @param cluster How many come together, as the refreshes that one stutter misses do.
 */
export function rateDifference(counts: Pair<number>, frames: Pair<number>, cluster = 1): Difference {
  const total = counts.before + counts.after;
  const surprise = (run: keyof Pair<number>): number =>
    counts[run] &&
    counts[run] * Math.log(counts[run] / ((total * frames[run]) / (frames.before + frames.after)));
  // Chernoff's bound on so uneven a split. Unlike a normal approximation, it holds for a few events and unequal runs.
  const stretch = -Math.log(UNLIKELY) / (Math.max(0, surprise('before') + surprise('after')) / cluster);
  const expected = (counts.before * frames.after) / frames.before;
  const change = Math.abs(counts.after - expected);
  if (change <= expected * MARGIN.share) return 'noise';
  if (stretch < 1) return 'real';
  const notable = change >= Math.max(NOTABLE_EVENTS * cluster, Math.min(counts.after, expected));
  return notable ? Math.max(LEAST_STRETCH, stretch) : 'noise';
}

/** The stutters that came from waiting for a CPU, or from wlhax's own delay, if that is half of them or more. */
export function disturbances(surface: MeasuredSurface): number {
  const { starved = 0, proxy = 0 } = surface.causes ?? {};
  return starved + proxy >= stuttersOf(surface) / 2 ? starved + proxy : 0;
}
