import { MAX_LATE_FRAMES } from '../limits';
import { thousandths } from '../units';
import { ANIMATING_MAX_MS } from './cadence';
import { Distribution } from './distribution';
import type { Blame, Cause, Frame, LateFrame, Presentation } from './events';

/** The figures of one surface. */
export class FrameTimer {
  /** Those that were measured: with `--from`, fewer than the surface has had. */
  frames = 0;
  /** Over about the last second. */
  recentFps = 0;
  readonly intervals = new Distribution();
  readonly shownIntervals = new Distribution();
  readonly compositorWaits = new Distribution();
  readonly clientTimes = new Distribution();
  readonly gpuWaits = new Distribution();
  readonly stutters: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  readonly causes: Partial<Record<Cause, number>> = {};
  readonly pauses = { count: 0, totalMs: 0, maxMs: 0 };
  /** The worst, in order of time. */
  readonly lateFrames: LateFrame[] = [];
  /** How long a frame has been owed by a side that is not at rest, while it has not come. */
  hangMs: number | undefined;
  /** What `wp_presentation` feedback said. */
  readonly presentation = {
    presented: 0,
    discarded: 0,
    /** Undefined until it could be told for some frame. */
    missedRefreshes: undefined as number | undefined,
    latencies: new Distribution(),
  };
  private atTick: { frames: number; timeMs: number } | undefined;

  /** While it drew: pauses are left out. */
  get meanFps(): number | undefined {
    const { mean } = this.intervals;
    return mean ? 1000 / mean : undefined;
  }

  count(frame: Frame): void {
    const { intervalMs, pauseMs, shownIntervalMs, compositorWaitMs, clientTimeMs, gpuWaitMs, late } = frame;
    const { pauses } = this;
    this.frames++;
    if (gpuWaitMs !== undefined) this.gpuWaits.add(gpuWaitMs);
    if (pauseMs !== undefined) {
      pauses.count++;
      pauses.totalMs = thousandths(pauses.totalMs + pauseMs);
      pauses.maxMs = Math.max(pauses.maxMs, pauseMs);
    }
    if (intervalMs === undefined) return;
    this.intervals.add(intervalMs);
    if (shownIntervalMs !== undefined) this.shownIntervals.add(shownIntervalMs);
    if (compositorWaitMs !== undefined) this.compositorWaits.add(compositorWaitMs);
    if (clientTimeMs !== undefined) this.clientTimes.add(clientTimeMs);
    if (late) this.countLate(late);
  }

  countPresentation({ discarded, latencyMs, missedRefreshes }: Presentation): void {
    const { presentation } = this;
    presentation[discarded ? 'discarded' : 'presented']++;
    if (latencyMs !== undefined) presentation.latencies.add(latencyMs);
    if (missedRefreshes !== undefined)
      presentation.missedRefreshes = (presentation.missedRefreshes ?? 0) + missedRefreshes;
  }

  /** @param frames All that the surface has committed, judged or not; the last of them at `lastMs`. */
  updateFps(timeMs: number, frames: number, lastMs: number): void {
    const { atTick } = this;
    const drew = atTick !== undefined && frames > atTick.frames && lastMs > atTick.timeMs;
    // From frame to frame while they are frequent, so that the figure does not flicker by one.
    const endMs = timeMs - lastMs <= ANIMATING_MAX_MS ? lastMs : timeMs;
    this.recentFps = drew ? ((frames - atTick.frames) * 1000) / (endMs - atTick.timeMs) : 0;
    this.atTick = { frames, timeMs: endMs };
  }

  private countLate(late: LateFrame): void {
    const { lateFrames, causes } = this;
    this.stutters[late.blame]++;
    causes[late.cause] = (causes[late.cause] ?? 0) + 1;
    if (lateFrames.push(late) <= MAX_LATE_FRAMES) return;
    const mildest = lateFrames.reduce((least, one) => (one.intervalMs < least.intervalMs ? one : least));
    lateFrames.splice(lateFrames.indexOf(mildest), 1);
  }
}
