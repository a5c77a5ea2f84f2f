/** Whether two runs can tell a change from chance. docs/reports.md gives the method. */
import { stuttersOf, type MeasuredSpread, type MeasuredSurface } from '../report/figures';
import type { Range } from '../report/report-types';
import { CONFIDENCE_Z, FRAMES_PER_SAMPLE, reachOf } from '../report/spread';
import type { Pair } from './matching';

/** Two runs also differ in what neither can measure, such as clock speed and other load. A change must pass both. */
const MARGIN = { share: 0.05, ms: 0.2 };
/** Other load adds a few tenths of a millisecond to each wake-up. It also scatters the frames, which gives it away. */
const BUSY_MARGIN_MS = 0.5;
/** A mean of CPU time comes with no scatter to judge by, and moves with the caches and the clock speed. */
const CPU_MARGIN = { share: 0.25, ms: 0.5 };
/** What disturbs a machine shows in the slowest frames first, and comes in spells. */
const TAIL_MARGIN = { share: 0.25, ms: 2 };
/** About the chance of a value beyond three standard errors. */
const UNLIKELY = 0.003;

function exceeds({ before, after }: Pair<number>, { share, ms }: typeof MARGIN): boolean {
  return Math.abs(after - before) > Math.max(before * share, ms);
}

function apart([aLow, aHigh]: Range, [bLow, bHigh]: Range): boolean {
  return aHigh < bLow || bHigh < aLow;
}

/** A report of an earlier release has no ranges. Its neighbouring percentiles stand in for them. */
function rangeOf(spread: MeasuredSpread, quantile: 'p50' | 'p99'): Range {
  const { count, p50, p90, max, p50Range, p99Range } = spread;
  if (quantile === 'p99') return p99Range ?? [p90, max];
  const ranksToP90 = 0.4 * count;
  const reach = ((p90 - p50) * CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * count) / 4)) / ranksToP90;
  return p50Range ?? [p50 - reach, p50 + reach];
}

export function medianDiffers({ before, after }: Pair<MeasuredSpread>): boolean {
  const scatterMs = 2 * Math.max(before.p90 - before.p50, after.p90 - after.p50);
  const margin = { ...MARGIN, ms: Math.max(MARGIN.ms, Math.min(BUSY_MARGIN_MS, scatterMs)) };
  return (
    apart(rangeOf(before, 'p50'), rangeOf(after, 'p50')) &&
    exceeds({ before: before.p50, after: after.p50 }, margin)
  );
}

/** Undefined if the faster run is so short that it may just not have met a slow frame. */
export function tailDiffers({ before, after }: Pair<MeasuredSpread>): boolean | undefined {
  if (!apart(rangeOf(before, 'p99'), rangeOf(after, 'p99'))) return false;
  if (!exceeds({ before: before.p99, after: after.p99 }, TAIL_MARGIN)) return false;
  const [faster, slower] = before.p99 < after.p99 ? [before, after] : [after, before];
  const fastShare = Math.max(0, 99 - reachOf(slower.count, 99)) / 100;
  return fastShare ** faster.count < UNLIKELY || undefined;
}

/** The variance is estimated from above: each part of the samples is put at its far edge. */
function meanRange({ count, mean, p50, p90, p99, max }: MeasuredSpread): Range {
  // The slowest hundredth cannot add more to the mean than the mean has room for.
  const tailMs = Math.min(0.01 * (max - p50), Math.max(0, mean - p50) + (p90 - p50));
  const variance = 0.9 * (p90 - p50) ** 2 + 0.09 * (p99 - p50) ** 2 + tailMs * (max - p50);
  const reach = CONFIDENCE_Z * Math.sqrt((FRAMES_PER_SAMPLE * variance) / count);
  return [mean - reach, mean + reach];
}

export function meanDiffers({ before, after }: Pair<MeasuredSpread>): boolean {
  return (
    apart(meanRange(before), meanRange(after)) && exceeds({ before: before.mean, after: after.mean }, MARGIN)
  );
}

export function cpuDiffers(perFrameMs: Pair<number>): boolean {
  return exceeds(perFrameMs, CPU_MARGIN);
}

/**
 * At an equal rate, each event falls into one run or the other in proportion to their frames.
 * @param cluster How many come together, as the refreshes that one stutter misses do.
 */
export function rateDiffers(counts: Pair<number>, frames: Pair<number>, cluster = 1): boolean {
  const total = counts.before + counts.after;
  const surprise = (run: keyof Pair<number>): number =>
    counts[run] &&
    counts[run] * Math.log(counts[run] / ((total * frames[run]) / (frames.before + frames.after)));
  // Chernoff's bound on so uneven a split. Unlike a normal approximation, it holds for a few events and unequal runs.
  const chance = Math.exp(-(surprise('before') + surprise('after')) / cluster);
  const expected = (counts.before * frames.after) / frames.before;
  return chance < UNLIKELY && Math.abs(counts.after - expected) > expected * MARGIN.share;
}

/** The stutters that came from waiting for a CPU, or from wlhax's own delay, if that is half of them or more. */
export function disturbances(surface: MeasuredSurface): number {
  const { starved = 0, proxy = 0 } = surface.causes ?? {};
  return starved + proxy >= stuttersOf(surface) / 2 ? starved + proxy : 0;
}
