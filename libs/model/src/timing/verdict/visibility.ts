/** Was the window visible? Most compositors stop drawing a window that is not, and few say so at once. */
import type { IntervalHistory } from '../../state/interval-history';
import type { Surface } from '../../state/surface';
import type { Reason } from '../frame';
import type { FrameTimeline } from '../observe/frame-timeline';
import type { ReplyGap } from '../observe/reply-gaps';
import { ANIMATING_MAX_MS } from '../series/cadence';
import { isBusyOrBlocked, type EvidenceView } from './rule';

/** A user cannot cover a window and uncover it faster than this. */
export const MIN_HIDDEN_MS = 100;
/** A wait this long is blamed on the compositor only with evidence. */
const LONG_WAIT_MS = 250;
/** niri and COSMIC answer a window that is not visible once a second. */
const THROTTLED_MS = 900;
/** A user perceives a frame that stays this long as a freeze. */
export const FREEZE_MS = 1000;
/** A window can be covered this long after it lost the focus, when the newly focused window has opened. */
const AFTER_FOCUS_MS = 1000;
/** The first reply can overtake the configure that gives the focus back. */
const BEFORE_FOCUS_MS = 1;

export type Visibility = 'seen' | 'not-drawn' | 'maybe-hidden';

/** `unknown` where there is no seat, and in a log. */
export type Focus = 'held' | 'changed' | 'absent' | 'unknown';

function focusHistory({ root }: Surface): IntervalHistory {
  return (root.popup?.parent?.root ?? root).focused;
}

export function focusMoved(surface: Surface, fromMs: number, toMs: number): boolean {
  const interval = focusHistory(surface).within(fromMs, toMs);
  return interval !== undefined && (interval.fromMs > fromMs || interval.toMs <= toMs);
}

export function focusOf(surface: Surface, fromMs: number, toMs: number): Focus {
  const focused = focusHistory(surface);
  if (!focused.ever) return 'unknown';
  const interval = focused.within(fromMs - AFTER_FOCUS_MS, toMs + BEFORE_FOCUS_MS);
  if (!interval) return 'absent';
  return interval.fromMs <= fromMs && interval.toMs > toMs ? 'held' : 'changed';
}

/** The compositor said that the window is hidden, and has not since replied to it at the rate of an animation. */
export function reportedHidden(
  surface: Surface,
  fromMs: number,
  toMs: number,
  lastAnimationReplyMs: number,
): boolean {
  const interval = surface.hiddenWithin(fromMs, toMs);
  return (
    interval !== undefined &&
    (lastAnimationReplyMs < interval.fromMs + 2 * ANIMATING_MAX_MS || toMs - lastAnimationReplyMs > FREEZE_MS)
  );
}

/**
 * Infers whether a window was visible while the compositor sent it no reply.
 * @param unresponsive The compositor did not answer a round-trip either.
 */
export function visibilityDuring(
  replyGap: Pick<ReplyGap, 'sinceMs' | 'untilMs'> & Partial<ReplyGap>,
  surface: Surface,
  evidence: EvidenceView,
  unresponsive = false,
): Visibility {
  const { untilMs: toMs = evidence.nowMs, readiness, firstDiscardMs = 0, lastDiscardMs = 0 } = replyGap;
  const sinceMs = readiness?.busy ? toMs : Math.max(replyGap.sinceMs, readiness?.readyMs ?? 0);
  const waitMs = toMs - sinceMs;
  if (waitMs < MIN_HIDDEN_MS || unresponsive || evidence.stalledMs(sinceMs, toMs) > waitMs / 2) return 'seen';
  const activity = evidence.activity('compositor', sinceMs, toMs);
  if (activity?.cause === 'stopped' || (activity?.unread && !activity.rested)) return 'seen';
  const focus = focusOf(surface, sinceMs, toMs);
  if (focus === 'changed' || lastDiscardMs - firstDiscardMs >= LONG_WAIT_MS) return 'not-drawn';
  // A compositor that was idle at some point chose not to draw this window. Its other work was for other windows.
  const wasIdle = activity !== undefined && (activity.cause === 'rest' || activity.rested);
  if (wasIdle && focus === 'absent') return 'not-drawn';
  if (waitMs < LONG_WAIT_MS || (isBusyOrBlocked(activity) && !wasIdle)) return 'seen';
  if (focus === 'held') return wasIdle && waitMs < FREEZE_MS ? 'maybe-hidden' : 'seen';
  if (wasIdle || focus === 'absent') return 'not-drawn';
  return waitMs >= THROTTLED_MS ? 'maybe-hidden' : 'seen';
}

/**
 * For a frame that was discarded, or answered much later: the reason why it could not have been seen anyway, if any.
 */
export function notVisibleReason(
  { surface, timeMs, replyGap, record, lastAnimationReplyMs }: FrameTimeline,
  evidence: EvidenceView,
): Reason | undefined {
  const untilMs = replyGap ? (replyGap.untilMs ?? evidence.nowMs) : timeMs;
  if (!record.discarded && untilMs - timeMs < MIN_HIDDEN_MS) return undefined;
  if (reportedHidden(surface, timeMs, untilMs, lastAnimationReplyMs)) return 'hidden';
  return replyGap && visibilityDuring(replyGap, surface, evidence) === 'not-drawn' ? 'not-drawn' : undefined;
}
