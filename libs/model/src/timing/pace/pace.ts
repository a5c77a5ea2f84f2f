import { elapsed } from '../../units';
import type { Reason } from '../frame';
import { gapMs, ownMs, type FrameTimeline } from '../observe/frame-timeline';
import { ANIMATING_MAX_MS, Cadence, CADENCE_WINDOW, STUTTER_FACTOR } from '../series/cadence';
import { RecentValues } from '../series/recent-values';
import { FrameDeadlines, missedCallback, missedCommit, type ShownTimeSource } from './deadline';
import { withDelays, type Miss, type MissedDeadline } from './miss';
import { splitInterval } from './split-interval';

/** A compositor that has presented nothing for this long is assumed not to answer feedback. */
const FEEDBACK_TIMEOUT_MS = 10_000;

/** Whether a surface is animating, and how fast. */
export interface PacingState {
  /** The usual time between its commits. Undefined unless it is animating. */
  readonly usualMs: number | undefined;
  readonly hasAnimated: boolean;
}

/** Which reply says when the frame was shown. */
export function shownTimeSourceOf(
  { feedback, callback, timeMs }: FrameTimeline,
  presentedMs: number,
): ShownTimeSource | undefined {
  if (feedback && timeMs - presentedMs < FEEDBACK_TIMEOUT_MS) return 'feedback';
  return callback ? 'callback' : undefined;
}

/** Learns the frame rate of one surface from its frames, in order, and finds the frames that missed their deadline. */
export class Pace implements PacingState {
  hasAnimated = false;
  private readonly commits = new Cadence();
  private readonly gpuWaits = new RecentValues(CADENCE_WINDOW);
  private readonly ownTimes = new RecentValues(CADENCE_WINDOW);
  private deadlines: FrameDeadlines | undefined;
  private hadShownTime = false;
  private lateUntilMs = 0;
  /** The last frame, if the client was waiting for its frame callback. */
  private lastPacedFrame: FrameTimeline | undefined;
  /** The previous frame's callback came late. The delay is counted on the frame that had to wait for it. */
  private lateCallback: Miss | undefined;

  get usualMs(): number | undefined {
    return this.commits.usualMs;
  }

  /** After a short pause, the animation is expected to continue at its old rate. */
  restart(short: boolean): void {
    if (!short) this.commits.clear();
    this.deadlines?.restart(short);
    this.lateCallback = this.lastPacedFrame = undefined;
  }

  /**
   * Writes the frame's times into its record. Returns its missed deadline, or the reason why a long gap was not one.
   */
  take(
    timeline: FrameTimeline,
    source: ShownTimeSource | undefined,
    paused: boolean,
  ): Miss | Reason | undefined {
    const { record, previousMs, readiness, timeMs } = timeline;
    const { usualMs, gpuWaits, ownTimes } = this;
    const continues = !paused && previousMs !== undefined;
    if (previousMs === undefined) this.deadlines = undefined;
    if (!continues) this.restart(previousMs !== undefined && gapMs(timeline) <= ANIMATING_MAX_MS);
    this.hasAnimated ||= usualMs !== undefined;
    record.usualMs = usualMs;
    record.refreshMs = timeline.presented?.refreshMs ?? record.refreshMs;
    const missed = this.missedDeadlineOf(timeline, source, continues ? usualMs : undefined);
    const miss =
      missed && withDelays(missed, { gpuMs: gpuWaits.percentile(50), ownMs: ownTimes.percentile(50) });
    if (readiness?.readyMs !== undefined)
      gpuWaits.add((record.gpuWaitMs = elapsed(timeMs, readiness.readyMs)));
    if (previousMs === undefined) return undefined;
    if (paused) return void (record.pauseMs = elapsed(previousMs, timeMs));
    this.commits.add((record.intervalMs = elapsed(previousMs, timeMs)));
    ownTimes.add(ownMs(timeline));
    splitInterval(timeline);
    return this.missOf(timeline, miss) ?? this.notLateReasonOf(timeline, usualMs, miss !== undefined);
  }

  private missOf(timeline: FrameTimeline, own: Miss | undefined): Miss | undefined {
    const waitedFor = this.lateCallback;
    const delaysNext =
      own?.afterCommit &&
      own.timeline === timeline &&
      timeline.paced &&
      timeline.record.shownBy === 'callback';
    this.lateCallback = delaysNext ? own : undefined;
    return !own || delaysNext || (waitedFor && waitedFor.lateMs >= own.lateMs / 2) ? waitedFor : own;
  }

  private notLateReasonOf(
    timeline: FrameTimeline,
    usualMs: number | undefined,
    missed: boolean,
  ): Reason | undefined {
    if (missed) return 'counted-once';
    if (usualMs === undefined) return gapMs(timeline) > ANIMATING_MAX_MS ? 'not-animating' : undefined;
    if (gapMs(timeline) <= usualMs * STUTTER_FACTOR) return undefined;
    return (timeline.previousMs ?? 0) <= this.lateUntilMs ? 'counted-once' : 'shown-on-time';
  }

  private missedDeadlineOf(
    timeline: FrameTimeline,
    source: ShownTimeSource | undefined,
    usualMs: number | undefined,
  ): MissedDeadline | undefined {
    if (source && source !== this.deadlines?.source) this.deadlines = new FrameDeadlines(source);
    const { deadlines, commits, lastPacedFrame } = this;
    this.lastPacedFrame = timeline.paced && timeline.callback ? timeline : undefined;
    const asked = source && !(source === 'feedback' && timeline.feedbackIgnored);
    const shown = asked ? deadlines?.take(timeline, commits) : deadlines?.takeWithoutReply(commits);
    const refreshMs = deadlines?.refreshMs;
    if (shown && timeline.presented && source === 'feedback' && refreshMs !== undefined)
      timeline.missedRefreshes =
        shown === 'on time' ? 0 : Math.max(1, Math.round((shown.endMs - shown.dueMs) / refreshMs));
    // If the previous frame had no deadline, its late presentation can only show in this frame's commit time.
    const untimedWait = !this.hadShownTime && !timeline.queued && timeline.waits.overdue !== undefined;
    this.hadShownTime = shown !== undefined;
    if (shown === 'on time' && !untimedWait) return undefined;
    // After a stutter, a client needs one interval to return to its rhythm.
    const { previousMs = 0 } = timeline;
    const startMs = previousMs < this.lateUntilMs ? this.lateUntilMs + (usualMs ?? 0) : previousMs;
    let missed = typeof shown === 'object' ? shown : undefined;
    if (usualMs !== undefined) missed ??= missedCommit(timeline, startMs, usualMs);
    if (usualMs !== undefined && !source && lastPacedFrame && lastPacedFrame.timeMs >= this.lateUntilMs)
      missed ??= missedCallback(lastPacedFrame, usualMs);
    this.lateUntilMs = missed?.endMs ?? this.lateUntilMs;
    return missed;
  }
}
