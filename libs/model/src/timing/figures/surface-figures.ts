import { MAX_LATE_FRAMES } from '../../limits';
import { thousandths } from '../../units';
import {
  flagNames,
  isLate,
  wasNotVisible,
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
  Omit<SurfaceStats, 'count' | 'countPresentation' | 'updateFps' | 'end' | 'committed' | 'stillShown'>
>;

/** With fewer intervals, no frame rate is given. */
const MIN_INTERVALS = 8;
const UNEVEN_FACTOR = 1.8;
/** Shown intervals are reported only if they are known for this share of all intervals. */
const MIN_SHOWN_SHARE = 0.25;

/** An app that is being ended may stop drawing this long before its connection closes. */
const MIN_FINAL_PAUSE_MS = 1000;

export class SurfaceStats {
  /** The frames that were measured. With `--from`, that is fewer than the surface has had. */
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
  lastFrameMs: number | undefined;
  /** How long the surface has been mapped since its last frame. Undefined if that is too short to be a pause. */
  finalPauseMs: number | undefined;
  /** The current hang, if any. */
  hang: Hang | undefined;
  /** Undefined until an input has been seen to reach the screen. */
  inputToScreen: InputFigures | undefined;
  /** What `wp_presentation` feedback said. */
  readonly presentation = {
    presented: 0,
    discarded: 0,
    /** Undefined until it is known for some frame. */
    missedRefreshes: undefined as number | undefined,
    latencies: new Distribution(),
    /** How many presented frames had each flag. */
    flags: { vsync: 0, hw_clock: 0, hw_completion: 0, zero_copy: 0 } as Record<PresentationFlag, number>,
  };
  private readonly shownIntervals = new Distribution();
  /** The last frames that were on time. */
  private readonly onTime: FrameRecord[] = [];
  /** The length so far of a pause in which the app keeps drawing while its window is not visible. */
  private unseenMs = 0;
  private atTick: { frames: number; timeMs: number } | undefined;

  /** The frame rate while the surface was drawing. Pauses are left out. */
  get meanFps(): number | undefined {
    const { intervals } = this;
    if (!intervals.mean || intervals.count < MIN_INTERVALS) return undefined;
    // Frames that are far apart and uneven, like those of a caret and of single keys, have no rate.
    const [short, long] = [10, 90].map((percent) => intervals.percentile(percent) ?? 0);
    return intervals.mean > ANIMATING_MAX_MS && long > short * UNEVEN_FACTOR
      ? undefined
      : 1000 / intervals.mean;
  }

  /** The shown intervals. Undefined where they are too few. */
  get shown(): Distribution | undefined {
    const enough = Math.max(MIN_INTERVALS, this.intervals.count * MIN_SHOWN_SHARE);
    return this.shownIntervals.count >= enough ? this.shownIntervals : undefined;
  }

  /** How long the current hang has lasted. */
  get hangMs(): number | undefined {
    return this.hang && this.hang.timeMs - this.hang.sinceMs;
  }

  /** The median of the last frames that were on time. */
  get normal(): FrameRecord | undefined {
    const { onTime } = this;
    return onTime.toSorted((a, b) => (a.intervalMs ?? 0) - (b.intervalMs ?? 0))[onTime.length >> 1];
  }

  committed(timeMs: number): void {
    this.lastFrameMs = timeMs;
    this.hang = this.finalPauseMs = undefined;
  }

  stillShown(nowMs: number): void {
    const pauseMs = thousandths(nowMs - (this.lastFrameMs ?? nowMs));
    if (pauseMs > MIN_FINAL_PAUSE_MS) this.finalPauseMs = pauseMs;
  }

  count(record: FrameRecord): void {
    const { intervalMs, pauseMs, shownIntervalMs, compositorWaitMs, clientTimeMs, gpuWaitMs, input } = record;
    this.frames++;
    if (gpuWaitMs !== undefined) this.gpuWaits.add(gpuWaitMs);
    if (input?.totalMs !== undefined) (this.inputToScreen ??= new InputFigures()).count(input);
    if (pauseMs !== undefined) this.countPause(pauseMs, wasNotVisible(record));
    if (intervalMs === undefined) return;
    this.unseenMs = 0;
    this.intervals.add(intervalMs);
    if (shownIntervalMs !== undefined) this.shownIntervals.add(shownIntervalMs);
    if (compositorWaitMs !== undefined) this.compositorWaits.add(compositorWaitMs);
    if (clientTimeMs !== undefined) this.clientTimes.add(clientTimeMs);
    if (isLate(record)) this.countLate(record);
    else if (!record.discarded && !record.notLateReason && this.onTime.push(record) > CADENCE_WINDOW)
      this.onTime.shift();
  }

  countPresentation({ discarded, latencyMs, missedRefreshes, frame: { record } }: Presentation): void {
    const { presentation } = this;
    presentation[discarded ? 'discarded' : 'presented']++;
    if (record.flags) for (const flag of flagNames(record.flags)) presentation.flags[flag]++;
    if (latencyMs !== undefined) presentation.latencies.add(latencyMs);
    if (missedRefreshes !== undefined)
      presentation.missedRefreshes = (presentation.missedRefreshes ?? 0) + missedRefreshes;
  }

  /**
   * @param frames All that the surface has committed, classified or not.
   * @param lastMs The time of the last of them.
   */
  updateFps(timeMs: number, frames: number, lastMs: number): void {
    const { atTick } = this;
    const drew = atTick !== undefined && frames > atTick.frames && lastMs > atTick.timeMs;
    // While frames are frequent, measure from frame to frame, so that the figure does not flicker by one.
    const endMs = timeMs - lastMs <= ANIMATING_MAX_MS ? lastMs : timeMs;
    this.recentFps = drew ? ((frames - atTick.frames) * 1000) / (endMs - atTick.timeMs) : 0;
    this.atTick = { frames, timeMs: endMs };
  }

  /** Call when the surface is destroyed. */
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
