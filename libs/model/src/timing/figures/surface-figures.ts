import { MAX_LATE_FRAMES } from '../../limits';
import { thousandths } from '../../units';
import { ANIMATING_MAX_MS } from '../cadence';
import { Distribution } from './distribution';
import type { Hang, Presentation } from '../events';
import {
  isLate,
  LateFrames,
  type Blame,
  type Cause,
  type FrameRecord,
  type LateFrame,
  type LateRecord,
  type PresentationFlag,
} from '../frame';
import type { InputFigures } from './input-figures';

/** What sinks read. */
export type SurfaceFigures = Readonly<
  Omit<FrameTimer, 'count' | 'countPresentation' | 'updateFps' | 'lateFrames' | 'shownIntervals'>
>;

/** Fewer intervals give no rate. */
const MIN_INTERVALS = 8;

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
  readonly late = new LateFrames(MAX_LATE_FRAMES);
  /** While it lasts. */
  hang: Hang | undefined;
  /** Undefined until an input has been seen to reach the screen. */
  inputToScreen: InputFigures | undefined;
  private readonly onTime: FrameRecord[] = [];
  /** How long a frame has been owed by a side that is not at rest, while it has not come. */
  hangMs: number | undefined;
  /** What `wp_presentation` feedback said. */
  readonly presentation = {
    presented: 0,
    discarded: 0,
    /** Undefined until it could be told for some frame. */
    missedRefreshes: undefined as number | undefined,
    latencies: new Distribution(),
    /** How many of the presented had each flag. */
    flags: { vsync: 0, hw_clock: 0, hw_completion: 0, zero_copy: 0 } satisfies Record<
      PresentationFlag,
      number
    >,
  };
  private atTick: { frames: number; timeMs: number } | undefined;

  /** While it drew: pauses are left out. */
  get meanFps(): number | undefined {
    const { mean } = this.intervals;
    return mean && this.intervals.count >= MIN_INTERVALS ? 1000 / mean : undefined;
  }

  /** The shown intervals. Undefined where they are too few to speak for the run. */
  get shown(): Distribution | undefined {
    const { count } = this.shownIntervals;
    return count >= MIN_INTERVALS && count * 4 >= this.intervals.count ? this.shownIntervals : undefined;
  }

  get lateFrames(): LateFrame[] {
    return this.late.all.map(({ late }) => late);
  }

  get normal(): FrameRecord | undefined {
    return this.onTime.toSorted((a, b) => (a.intervalMs ?? 0) - (b.intervalMs ?? 0))[this.onTime.length >> 1];
  }

  count(frame: FrameRecord): void {
    const { intervalMs, pauseMs, shownIntervalMs, compositorWaitMs, clientTimeMs, gpuWaitMs } = frame;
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
    if (isLate(frame)) this.countLate(frame);
    else if (!frame.discarded && this.onTime.push(frame) > 15) this.onTime.shift();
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

  private countLate(record: LateRecord): void {
    const { causes } = this;
    const { late } = record;
    this.stutters[late.blame]++;
    causes[late.cause] = (causes[late.cause] ?? 0) + 1;
    this.late.add(record);
  }
}
