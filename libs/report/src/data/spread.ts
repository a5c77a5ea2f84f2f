import { thousandths, type Distribution } from '@wlhax/model';
import type { Range, Spread } from './report-types';

/** Standard errors on each side. A comparison tests a dozen figures, and should seldom be wrong about any. */
export const CONFIDENCE_Z = 3;
/** Neighbouring frames are correlated, so this many count as one independent sample. */
export const FRAMES_PER_SAMPLE = 2;
/** Added because the normal approximation is too narrow when only a few samples lie beyond the percentile. */
const SPARE_RANKS = 2;

export function spread(distribution: Distribution): Spread | undefined {
  const { count, mean } = distribution;
  if (mean === undefined) return undefined;
  const [p50, p90, p95, p99, max] = [50, 90, 95, 99, 100].map((percent) =>
    thousandths(distribution.percentile(percent) ?? mean),
  );
  return { count, mean: thousandths(mean), p50, p90, p95, p99, max };
}

/** How far a percentile's rank varies by chance, in percent. That is binomial, whatever the samples' distribution. */
export function rankMargin(count: number, percent: number): number {
  const variance = FRAMES_PER_SAMPLE * count * (percent / 100) * (1 - percent / 100);
  return (100 * (CONFIDENCE_Z * Math.sqrt(variance) + SPARE_RANKS)) / count;
}

function range(
  distribution: Distribution,
  percent: number,
  margin = rankMargin(distribution.count, percent),
): Range {
  const at = (edge: number): number => thousandths(distribution.percentile(edge) ?? 0);
  return [at(Math.max(0, percent - margin)), at(Math.min(100, percent + margin))];
}

/** For the figures that a later run may be compared with. */
export function spreadWithRanges(distribution: Distribution): Spread | undefined {
  const plain = spread(distribution);
  return plain && { ...plain, p50Range: range(distribution, 50), p99Range: range(distribution, 99) };
}

/** Inputs are few, and independent of each other. So the range of their median is 2 standard errors to each side. */
export function inputSpread(distribution: Distribution): Spread | undefined {
  const wide = spreadWithRanges(distribution);
  return wide && { ...wide, p50Range: range(distribution, 50, 100 / Math.sqrt(distribution.count)) };
}
