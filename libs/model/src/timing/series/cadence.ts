import { RecentValues } from './recent-values';

export const CADENCE_WINDOW = 15;
const ANIMATING_INTERVALS = 8;
export const ANIMATING_MAX_MS = 100;
/** Where no refresh clock can be seen, a gap must be this many times the usual one to be late. */
export const STUTTER_FACTOR = 1.75;
export const DEFAULT_REFRESH_MS = 1000 / 60;
/** A time this close to a refresh, in refreshes, is on it. */
const JITTER = 0.2;

/** The frames come several at once. The beat is then that of the bunches. */
export function isBunched(gaps: RecentValues): boolean {
  const shortMs = gaps.percentile(40);
  return shortMs < DEFAULT_REFRESH_MS / 2 && shortMs * 4 < gaps.percentile(85);
}

/** The recent gaps between the frames of one surface, by one kind of time. */
export class Cadence {
  /** Undefined unless it is animating. */
  usualMs: number | undefined;
  private readonly gaps = new RecentValues(CADENCE_WINDOW);

  /** How much the gaps differ from each other as a rule. */
  get jitterMs(): number {
    return this.gaps.percentile(75) - this.gaps.percentile(25);
  }

  add(gapMs: number): void {
    const { gaps } = this;
    gaps.add(gapMs);
    const usualMs = gaps.count < ANIMATING_INTERVALS ? 0 : gaps.percentile(isBunched(gaps) ? 85 : 50);
    // Frames flushed together share a time, and give no cadence to compare with.
    this.usualMs = usualMs > 0 && usualMs <= ANIMATING_MAX_MS ? usualMs : undefined;
  }

  clear(): void {
    this.gaps.clear();
    this.usualMs = undefined;
  }

  /** The most refreshes that a frame usually stays. Undefined unless the gaps are whole refreshes. */
  usualRefreshes(refreshMs: number): number | undefined {
    const { gaps } = this;
    let whole = 0;
    for (let rank = 0; rank < gaps.count; rank++) {
      const refreshes = gaps.ranked(rank) / refreshMs;
      if (refreshes > 0.5 && Math.abs(refreshes - Math.round(refreshes)) <= JITTER) whole++;
    }
    if (whole < gaps.count * 0.8) return undefined;
    // A 24 fps film takes two and three refreshes in turn.
    return Math.round(gaps.percentile(gaps.percentile(50) > 1.5 * refreshMs ? 75 : 60) / refreshMs);
  }
}
