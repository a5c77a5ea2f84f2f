import { MAX_LATE_FRAMES } from '../../limits';
import { thousandths } from '../../units';
import {
  flagNames,
  isLate,
  isOutOfSight,
  LateFrames,
  type Blame,
  type Cause,
  type FrameRecord,
  type LateRecord,
  type PresentationFlag,
} from '../frame';
import type { Hang, Presentation } from '../observe/events';
import { ANIMATING_MAX_MS, CADENCE_WINDOW } from '../series/cadence';
import { Distribution } from '../series/distribution';
import { InputFigures } from './input-figures';

/** The figures of one surface, as sinks and rules read them. */
export type SurfaceFigures = Readonly<
  Omit<SurfaceTally, 'count' | 'countPresentation' | 'updateFps' | 'end'>
>;

/** Fewer intervals give no rate. */
const MIN_INTERVALS = 8;
/** Of the intervals: fewer shown ones do not speak for the run. */
const MIN_SHOWN_SHARE = 0.25;

export class SurfaceTally {
  /** Those that were measured: with `--from`, fewer than the surface has had. */
  frames = 0;
  /** Over about the last second. */
  recentFps = 0;
  readonly intervals = new Distribution();
  readonly compositorWaits = new Distribution();
  readonly clientTimes = new Distribution();
  readonly gpuWaits = new Distribution();
  readonly stutters: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  readonly causes: Partial<Record<Cause, number>> = {};
  readonly pauses = { count: 0, totalMs: 0, maxMs: 0 };
  readonly late = new LateFrames(MAX_LATE_FRAMES);
  /** While it lasts. */
  hang: Hang | undefined;
  /** Undefined until an input has been seen to reach the screen. */
  inputToScreen: InputFigures | undefined;
  /** What `wp_presentation` feedback said. */
  readonly presentation = {
    presented: 0,
    discarded: 0,
    /** Undefined until it could be told for some frame. */
    missedRefreshes: undefined as number | undefined,
    latencies: new Distribution(),
    /** How many of the presented had each flag. */
    flags: { vsync: 0, hw_clock: 0, hw_completion: 0, zero_copy: 0 } as Record<PresentationFlag, number>,
  };
  private readonly shownIntervals = new Distribution();
  /** A ring of the last ones. */
  private readonly onTime: FrameRecord[] = [];
  private onTimeCount = 0;
  /** So far, of a pause in which the app goes on drawing unseen. */
  private unseenMs = 0;
  private atTick: { frames: number; timeMs: number } | undefined;

  /** While it drew: pauses are left out. */
  get meanFps(): number | undefined {
    const { mean, count } = this.intervals;
    return mean && count >= MIN_INTERVALS ? 1000 / mean : undefined;
  }

  /** The shown intervals. Undefined where they are too few. */
  get shown(): Distribution | undefined {
    const enough = Math.max(MIN_INTERVALS, this.intervals.count * MIN_SHOWN_SHARE);
    return this.shownIntervals.count >= enough ? this.shownIntervals : undefined;
  }

  /** How long a frame has been owed by a side that is not at rest, while it has not come. */
  get hangMs(): number | undefined {
    return this.hang && this.hang.timeMs - this.hang.sinceMs;
  }

  /** The median of the last frames that were on time. */
  get normal(): FrameRecord | undefined {
    const { onTime } = this;
    return onTime.toSorted((a, b) => (a.intervalMs ?? 0) - (b.intervalMs ?? 0) || a.sequence - b.sequence)[
      onTime.length >> 1
    ];
  }

  count(record: FrameRecord): void {
    const { intervalMs, pauseMs, shownIntervalMs, compositorWaitMs, clientTimeMs, gpuWaitMs, input } = record;
    this.frames++;
    if (gpuWaitMs !== undefined) this.gpuWaits.add(gpuWaitMs);
    if (input?.totalMs !== undefined) (this.inputToScreen ??= new InputFigures()).count(input);
    if (pauseMs !== undefined) this.countPause(pauseMs, isOutOfSight(record));
    if (intervalMs === undefined) return;
    this.unseenMs = 0;
    this.intervals.add(intervalMs);
    if (shownIntervalMs !== undefined) this.shownIntervals.add(shownIntervalMs);
    if (compositorWaitMs !== undefined) this.compositorWaits.add(compositorWaitMs);
    if (clientTimeMs !== undefined) this.clientTimes.add(clientTimeMs);
    if (isLate(record)) this.countLate(record);
    else if (!record.discarded && !record.excuse) this.onTime[this.onTimeCount++ % CADENCE_WINDOW] = record;
  }

  countPresentation({ discarded, latencyMs, missedRefreshes, frame: { record } }: Presentation): void {
    const { presentation } = this;
    presentation[discarded ? 'discarded' : 'presented']++;
    if (record.flags) for (const flag of flagNames(record.flags)) presentation.flags[flag]++;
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

  /** The surface is gone. */
  end(): void {
    this.recentFps = 0;
  }

  private countPause(pauseMs: number, unseen: boolean): void {
    const { pauses } = this;
    const earlierMs = unseen && pauseMs <= ANIMATING_MAX_MS ? this.unseenMs : 0;
    if (earlierMs === 0) pauses.count++;
    pauses.totalMs = thousandths(pauses.totalMs + pauseMs);
    pauses.maxMs = Math.max(pauses.maxMs, thousandths(earlierMs + pauseMs));
    this.unseenMs = unseen ? earlierMs + pauseMs : 0;
  }

  private countLate(record: LateRecord): void {
    const { blame, cause } = record.late;
    this.stutters[blame]++;
    this.causes[cause] = (this.causes[cause] ?? 0) + 1;
    this.late.add(record);
  }
}
