import { RecentValues } from './recent-values';

export const CADENCE_WINDOW = 15;
const ANIMATING_INTERVALS = 8;
export const ANIMATING_MAX_MS = 100;
/** Where no refresh clock can be seen, a gap must be this many times the usual one to be late. */
export const STUTTER_FACTOR = 1.75;
export const DEFAULT_REFRESH_MS = 1000 / 60;
/** In refreshes: a gap this close to a whole number of refreshes counts as whole. */
const JITTER = 0.2;

/** Whether frames come in bursts. The usual interval is then the time between bursts. */
export function isBunched(gaps: RecentValues): boolean {
  const shortMs = gaps.percentile(40);
  return shortMs < DEFAULT_REFRESH_MS / 2 && shortMs * 4 < gaps.percentile(85);
}

/** The recent gaps between the frames of one surface, measured either between commits or between shown times. */
export class Cadence {
  /** The usual gap. Undefined unless the surface is animating. */
  usualMs: number | undefined;
  private readonly gaps = new RecentValues(CADENCE_WINDOW);

  /** The interquartile range of the gaps. */
  get jitterMs(): number {
    return this.gaps.percentile(75) - this.gaps.percentile(25);
  }

  add(gapMs: number): void {
    const { gaps } = this;
    gaps.add(gapMs);
    const usualMs = gaps.count < ANIMATING_INTERVALS ? 0 : gaps.percentile(isBunched(gaps) ? 85 : 50);
    // Frames that were flushed together have the same time, which gives no usable interval.
    this.usualMs = usualMs > 0 && usualMs <= ANIMATING_MAX_MS ? usualMs : undefined;
  }

  clear(): void {
    this.gaps.clear();
    this.usualMs = undefined;
  }

  /** The most refreshes that a frame usually stays on screen. Undefined unless the gaps are whole refreshes. */
  usualRefreshes(refreshMs: number): number | undefined {
    const { gaps } = this;
    let whole = 0;
    for (const gapMs of gaps.sorted) {
      const refreshes = gapMs / refreshMs;
      if (refreshes > 0.5 && Math.abs(refreshes - Math.round(refreshes)) <= JITTER) whole++;
    }
    if (whole < gaps.count * 0.8) return undefined;
    // A 24 fps film alternates between two and three refreshes.
    return Math.round(gaps.percentile(gaps.percentile(50) > 1.5 * refreshMs ? 75 : 60) / refreshMs);
  }
}
