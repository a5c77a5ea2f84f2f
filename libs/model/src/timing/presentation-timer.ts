import { Distribution } from './distribution';
import type { Frame } from './events';
import { ANIMATING_INTERVALS, CADENCE_WINDOW } from './cadence';
import { RecentValues } from './recent-values';

/** A timestamp may be this many refreshes late and still count as on time. */
const JITTER = 0.25;

/** What `wp_presentation` feedback says about one surface. */
export class PresentationTimer {
  presented = 0;
  discarded = 0;
  /** Undefined until it could be told for some frame. */
  missedRefreshes: number | undefined;
  readonly latencies = new Distribution();
  private last: { sequence: number; shownMs: number } | undefined;
  private readonly refreshesPerFrame = new RecentValues(CADENCE_WINDOW);

  discard(frame: Frame): void {
    this.discarded++;
    if (this.last && frame.intervalMs !== undefined && frame.sequence === this.last.sequence + 1) {
      this.last.sequence++;
    }
  }

  /** Returns how many refreshes later than usual the frame was shown. */
  present(frame: Frame, shownMs: number, refreshMs: number): number | undefined {
    const { last, refreshesPerFrame } = this;
    this.presented++;
    this.last = { sequence: frame.sequence, shownMs };
    if (!last || frame.sequence !== last.sequence + 1 || frame.intervalMs === undefined || refreshMs <= 0) {
      refreshesPerFrame.clear();
      return undefined;
    }
    const refreshes = Math.ceil((shownMs - last.shownMs) / refreshMs - JITTER);
    // The upper quartile, because a 24 fps film takes two and three refreshes in turn.
    const usual =
      refreshesPerFrame.values.length >= ANIMATING_INTERVALS ? refreshesPerFrame.percentile(75) : undefined;
    refreshesPerFrame.add(refreshes);
    if (usual === undefined) return undefined;
    const missed = Math.max(0, refreshes - usual);
    this.missedRefreshes = (this.missedRefreshes ?? 0) + missed;
    return missed;
  }
}
