import type { Readiness } from '../evidence/fences';
import { ANIMATING_MAX_MS } from '../series/cadence';

/** The time from a frame that expects a reply until its window next got a frame callback or was presented. */
export interface ReplyGap {
  readonly sinceMs: number;
  untilMs: number | undefined;
  /** That frame's GPU work. A compositor is not late while it waits for the fence. */
  readonly readiness: Readiness | undefined;
  /** The first and the last time that a frame was discarded during the gap. */
  firstDiscardMs: number;
  lastDiscardMs: number;
}

/** Tracks when the compositor showed that it was drawing one window. A reply to any of its surfaces counts. */
export class ReplyGaps {
  answeredMs = -Infinity;
  /** The last reply that followed the one before at the rate of an animation. */
  lastAnimationReplyMs = -Infinity;
  private open: ReplyGap | undefined;

  /** Call when a frame is committed. Undefined if the frame expects no reply, or this compositor has never sent one. */
  begin(timeMs: number, expectsReply: boolean, readiness: Readiness | undefined): ReplyGap | undefined {
    if (!expectsReply || this.answeredMs === -Infinity) return undefined;
    return (this.open ??= {
      sinceMs: timeMs,
      untilMs: undefined,
      readiness,
      firstDiscardMs: Infinity,
      lastDiscardMs: -Infinity,
    });
  }

  answer(timeMs: number): void {
    const stepMs = timeMs - this.answeredMs;
    // The callback and the feedback of one frame arrive together, which says nothing about the rate.
    if (stepMs > 1 && stepMs <= ANIMATING_MAX_MS) this.lastAnimationReplyMs = timeMs;
    this.answeredMs = timeMs;
    if (this.open) this.open.untilMs = timeMs;
    this.open = undefined;
  }

  discard(timeMs: number): void {
    if (!this.open) return;
    this.open.firstDiscardMs = Math.min(this.open.firstDiscardMs, timeMs);
    this.open.lastDiscardMs = timeMs;
  }
}
