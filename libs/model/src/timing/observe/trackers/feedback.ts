import type { Message } from '@wlhax/wire';
import type { Client } from '../../../state/client';
import { track } from '../../../state/tracker';
import { timespecMs } from '../../../state/trackers/pacing';
import { elapsed } from '../../../units';
import { wasNotVisible } from '../../frame';
import { observerOf } from '../client-observer';
import type { FrameTimeline } from '../frame-timeline';
import type { PendingFeedback } from '../surface-observer';

/** A compositor may report a presentation time in the future, but not this far ahead. */
const MAX_AHEAD_MS = 100;
/** Sending and handling an event usually takes less than this. */
const DELIVERY_MS = 3;

function arrivalOf(message: Message, client: Client): number {
  return client.coverage.stampedWhenHandled('event')
    ? observerOf(client).sendTimes(client).arrivalOf(message)
    : message.timeMs;
}

function settle(awaited: PendingFeedback, message: Message, client: Client): void {
  const { feedback, presented } = awaited.timeline ?? {};
  awaited.timeline = undefined;
  if (!feedback) return;
  const arrivalMs = (feedback.answeredMs = arrivalOf(message, client));
  const sentMs = presented?.timeMs ?? feedback.requestedMs;
  const handledLate = client.coverage.stampedWhenHandled('event') && arrivalMs - sentMs > DELIVERY_MS;
  feedback.earliestMs = handledLate ? sentMs : arrivalMs;
  if (presented) feedback.replyGaps?.answer(feedback.earliestMs);
  else feedback.replyGaps?.discard(arrivalMs);
}

function emitPresentation(
  timeline: FrameTimeline,
  message: Message,
  client: Client,
  latencyMs?: number,
): void {
  const observer = observerOf(client);
  if (timeline.timeMs < observer.context.fromMs) return;
  observer.emitInOrder(() => ({
    type: 'presentation',
    client,
    timeMs: message.timeMs,
    frame: timeline.frame,
    discarded: !timeline.presented,
    // The frame waited for its window to become visible again, which is not latency.
    latencyMs:
      wasNotVisible(timeline.record) && timeline.record.pauseMs === undefined ? undefined : latencyMs,
    missedRefreshes: timeline.missedRefreshes,
    message,
  }));
}

export const feedbackTracker = track('wp_presentation_feedback', {
  presented(awaited, args, message, client) {
    const { timeline } = awaited;
    if (!timeline) return;
    const observer = observerOf(client);
    const stampMs = timespecMs(args);
    const arrivalMs = arrivalOf(message, client);
    const shownMs = stampMs - (observer.context.clocks[client.presentationClock ?? -1] ?? NaN);
    // A time before the commit cannot be when the frame was shown: the clocks disagree.
    const related = shownMs >= timeline.timeMs && shownMs <= arrivalMs + MAX_AHEAD_MS;
    timeline.presented = {
      stampMs,
      timeMs: related ? shownMs : stampMs - observer.sendTimes(client).presentationOrigin(arrivalMs, stampMs),
      refreshMs: args.refresh / 1e6 || undefined,
      mayVary: message.object.version !== 1,
    };
    timeline.record.flags = args.flags;
    observer.of(timeline.surface).presentedMs = timeline.timeMs;
    settle(awaited, message, client);
    const timed = related && client.coverage.canTimeSince(timeline.timeMs);
    emitPresentation(timeline, message, client, timed ? elapsed(timeline.timeMs, shownMs) : undefined);
  },
  discarded(awaited, _, message, client) {
    const { timeline, commits } = awaited;
    if (!timeline) return;
    const { surface, record } = timeline;
    // Mutter discards a frame's feedback at any later commit, but still shows the frame if that commit has no buffer.
    const overtaken = surface.frames === record.sequence && surface.commits > commits && surface.mapped;
    timeline.feedbackIgnored = overtaken || timeline.unchanged;
    record.discarded = !timeline.feedbackIgnored;
    settle(awaited, message, client);
    if (record.discarded) emitPresentation(timeline, message, client);
  },
});
