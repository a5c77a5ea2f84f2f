import type { Surface } from '../../state/surface';
import type { Readiness } from '../evidence/fences';
import type { FrameRecord } from '../frame';
import type { PendingReply } from './replies';
import type { Frame } from './events';
import type { Input } from './inputs';
import type { ReplyGap } from './reply-gaps';
import type { Waits } from './wait-tracker';

export type Draft<Whole> = { -readonly [Key in keyof Whole]: Whole[Key] };

/** The contents of a `presented` event. */
export interface PresentedTime {
  /** On the presentation clock. */
  readonly stampMs: number;
  /** On the session's clock. */
  readonly timeMs: number;
  /** Undefined if the compositor says that the output has no fixed rate. */
  readonly refreshMs: number | undefined;
  /** From version 2 of the protocol, a compositor reports a refresh interval under a variable rate too. */
  readonly mayVary: boolean;
}

/** Everything that was observed about one frame. Facts only; the replies are filled in as they arrive. */
export interface FrameTimeline {
  readonly surface: Surface;
  /** The time of its commit. */
  readonly timeMs: number;
  /** The event and its record, which are completed when the frame is classified. */
  readonly frame: Draft<Frame>;
  readonly record: Draft<FrameRecord>;
  /** The time of the previous frame. Undefined if there was none, or the log was cut since. */
  readonly previousMs: number | undefined;

  /** Since the previous frame, the surface was unmapped, or the user held its requests. */
  readonly interrupted: boolean;
  /** Since the previous frame its window was configured, in a log, which does not show whether that suspended it. */
  readonly maybeSuspended: boolean;
  /** When its window last got replies at the rate of an animation. */
  readonly lastAnimationReplyMs: number;
  /** The waits for a reply that followed the previous frame and this one. They may be the same object. */
  readonly replyGapBefore: ReplyGap | undefined;
  readonly replyGap: ReplyGap | undefined;

  readonly waits: Waits;
  /** The surface draws only after its frame callback or feedback has arrived. */
  readonly paced: boolean;
  /**
   * Since the previous frame the client requested another callback, got it, and drew nothing. Firefox does that when it
   * drops a frame.
   */
  readonly skipped: boolean;
  /** The first event of each kind, since the previous frame, that can wake an idle client. */
  readonly wakeEventsMs: readonly number[];
  readonly inputs: readonly Input[];
  /** Frames since the previous one, on the window's other surfaces, and on the client's other windows. */
  readonly siblingFrames: number;
  readonly otherFrames: number;
  /** When the compositor last sent the client anything. */
  readonly lastEventMs: number;

  readonly readiness: Readiness | undefined;
  readonly onGpu: boolean;
  readonly releasesHidden: boolean;
  readonly queued: boolean;
  readonly targetMs: number | undefined;
  /** The frame callback whose reply shows that the compositor used this frame. */
  readonly callback: PendingReply | undefined;
  readonly feedback: PendingReply | undefined;
  presented: PresentedTime | undefined;
  /** The same buffer was committed again, with no damage. */
  readonly unchanged: boolean;
  /** Its feedback was discarded because the frame had nothing new, or by a commit with no buffer. No frame was lost. */
  feedbackIgnored: boolean;
  missedRefreshes: number | undefined;
  /** The following frame. Kept only until this one is classified. */
  next: FrameTimeline | undefined;
  classified: boolean;
}

export function readyMs({ readiness, timeMs }: FrameTimeline): number {
  return readiness?.readyMs ?? timeMs;
}

/** The time since the previous commit. */
export function gapMs({ timeMs, previousMs = timeMs }: FrameTimeline): number {
  return timeMs - previousMs;
}

/** The part of the time since the previous commit in which the client was not seen waiting. */
export function ownMs(timeline: FrameTimeline): number {
  const { usual } = timeline.waits;
  return gapMs(timeline) - (usual ? usual.endMs - usual.startMs : 0);
}

/** When the client became free to draw the frame. */
export function freeSinceMs({ waits: { usual, overdue }, previousMs = 0, timeMs }: FrameTimeline): number {
  const freeMs = Math.max(previousMs, usual?.endMs ?? 0);
  // One slow reply during a long idle period does not count as a delay.
  const delayed = overdue !== undefined && overdue.endMs - overdue.overdueMs > (timeMs - freeMs) / 4;
  return delayed ? Math.max(freeMs, overdue.endMs) : freeMs;
}
