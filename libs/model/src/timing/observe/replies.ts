import type { FrameCallback } from '../../state/surface-state';
import type { ReplyKind } from '../frame';
import type { ReplyGaps } from './reply-gaps';

/** A reply that a client expects from the compositor. Its times are filled in when it arrives. */
export interface PendingReply {
  readonly kind: ReplyKind;
  readonly requestedMs: number;
  /** The reply was sent between these two times. They differ only in a client's log. */
  earliestMs: number | undefined;
  answeredMs: number | undefined;
  /** For a frame callback: the compositor's timestamp in the reply, if its timestamps behave like a clock. */
  stampMs: number | undefined;
  /** Of the window that expects the reply. */
  readonly replyGaps: ReplyGaps | undefined;
}

/** A placeholder that is filled when the next request is made. */
export interface NextReply {
  pendingReply: PendingReply | undefined;
}

/** More than a client has in flight at once. */
const REPLIES_KEPT = 8;

export function pendingReply(kind: ReplyKind, requestedMs: number, replyGaps?: ReplyGaps): PendingReply {
  return { kind, requestedMs, earliestMs: undefined, answeredMs: undefined, stampMs: undefined, replyGaps };
}

/** The best estimate of when the reply was sent. With nothing to narrow it down, that is the time in the log. */
export function sentMs({
  requestedMs,
  earliestMs = requestedMs,
  answeredMs,
}: PendingReply): number | undefined {
  return earliestMs > requestedMs ? earliestMs : answeredMs;
}

/** Undefined until the callback's commit is applied. */
export function replyOf(callback: FrameCallback): PendingReply | undefined {
  return callback.observed as PendingReply | undefined;
}

/** The latest expected replies of one kind, oldest first. */
export class ReplyQueue {
  readonly replies: PendingReply[] = [];
  private upcoming: NextReply | undefined;

  add(one: PendingReply): PendingReply {
    if (this.replies.push(one) > REPLIES_KEPT) this.replies.shift();
    if (this.upcoming) this.upcoming.pendingReply = one;
    this.upcoming = undefined;
    return one;
  }

  /** The reply that arrives next, however many follow it: the outstanding one, or else that to the next request. */
  next(): NextReply {
    const last = this.replies.at(-1);
    return last && last.answeredMs === undefined
      ? { pendingReply: last }
      : (this.upcoming ??= { pendingReply: undefined });
  }

  /** The outstanding replies, except those that the reply to a later request has overtaken. */
  get open(): PendingReply[] {
    return this.replies.slice(this.replies.findLastIndex(({ answeredMs }) => answeredMs !== undefined) + 1);
  }

  /** Whether a request made at or after this time has been answered. */
  answeredAfter(timeMs: number): boolean {
    return this.replies.some(
      ({ requestedMs, answeredMs }) => requestedMs >= timeMs && answeredMs !== undefined,
    );
  }

  /** Whether any reply was outstanding after this time. */
  activeAfter(timeMs: number): boolean {
    const last = this.replies.at(-1);
    return last !== undefined && (last.answeredMs ?? Infinity) > timeMs;
  }
}
