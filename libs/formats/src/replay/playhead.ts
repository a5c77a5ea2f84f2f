import { performance } from 'node:perf_hooks';

/** The recorded time that a paced replay has reached. It does not advance until the first wait. */
export class Playhead {
  private anchorMs: number;
  /** The real time at which it was at the anchor. */
  private anchoredAtMs: number | undefined;
  private rate = 1;

  constructor(fromMs: number) {
    this.anchorMs = fromMs;
  }

  get timeMs(): number {
    if (this.anchoredAtMs === undefined) return this.anchorMs;
    return this.anchorMs + (performance.now() - this.anchoredAtMs) * this.rate;
  }

  /** The real time until it reaches `timeMs`. 0 if it already has, and Infinity at a rate of 0. */
  waitMs(timeMs: number): number {
    if (this.anchoredAtMs === undefined && timeMs < this.anchorMs) return 0;
    this.anchoredAtMs ??= performance.now();
    const aheadMs = timeMs - this.timeMs;
    return aheadMs > 0 ? aheadMs / this.rate : 0;
  }

  /** @param reachedMs A replay that has fallen behind continues from here, and does not rush to catch up. */
  setRate(rate: number, reachedMs: number): void {
    if (this.anchoredAtMs !== undefined) {
      this.anchorMs = Math.min(this.timeMs, reachedMs);
      this.anchoredAtMs = performance.now();
    }
    this.rate = rate;
  }
}
