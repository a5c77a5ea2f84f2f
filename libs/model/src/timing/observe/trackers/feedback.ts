import type { Message } from '@wlhax/wire';
import type { Client } from '../../../state/client';
import { track } from '../../../state/tracker';
import { timespecMs } from '../../../state/trackers/pacing';
import { elapsed } from '../../../units';
import { isOutOfSight } from '../../frame';
import { watchOf } from '../client-watch';
import type { Life } from '../life';
import type { Awaited } from '../surface-watch';

/** A compositor may predict a presentation, but not this far ahead. */
const MAX_AHEAD_MS = 100;
/** Less is the usual time that it takes to send and to handle an event. */
const DELIVERY_MS = 3;

function arrivalOf(message: Message, client: Client): number {
  return client.coverage.stampedWhenHandled('event')
    ? watchOf(client).sendTimes(client).arrivalOf(message)
    : message.timeMs;
}

function settle(awaited: Awaited, message: Message, client: Client): void {
  const { feedback, showing } = awaited.life ?? {};
  awaited.life = undefined;
  if (!feedback) return;
  const arrivalMs = (feedback.answeredMs = arrivalOf(message, client));
  const sentMs = showing?.timeMs ?? feedback.askedMs;
  const handledLate = client.coverage.stampedWhenHandled('event') && arrivalMs - sentMs > DELIVERY_MS;
  feedback.earliestMs = handledLate ? sentMs : arrivalMs;
  if (showing) feedback.silences?.answer(feedback.earliestMs);
  else feedback.silences?.discard(arrivalMs);
}

function tell(life: Life, message: Message, client: Client, latencyMs?: number): void {
  const watch = watchOf(client);
  if (life.timeMs < watch.setting.fromMs) return;
  watch.saw(() => ({
    type: 'presentation',
    client,
    timeMs: message.timeMs,
    frame: life.frame,
    discarded: !life.showing,
    // It waited for its window to come back into view, which is no latency.
    latencyMs: isOutOfSight(life.record) && life.record.pauseMs === undefined ? undefined : latencyMs,
    missedRefreshes: life.missedRefreshes,
    message,
  }));
}

export const feedback = track('wp_presentation_feedback', {
  presented(awaited, args, message, client) {
    const { life } = awaited;
    if (!life) return;
    const watch = watchOf(client);
    const stampMs = timespecMs(args);
    const arrivalMs = arrivalOf(message, client);
    const shownMs = stampMs - (watch.setting.clocks[client.presentationClock ?? -1] ?? NaN);
    // A time before the commit cannot be when the frame was shown: the clocks disagree.
    const related = shownMs >= life.timeMs && shownMs <= arrivalMs + MAX_AHEAD_MS;
    life.showing = {
      stampMs,
      timeMs: related ? shownMs : stampMs - watch.sendTimes(client).presentationOrigin(arrivalMs, stampMs),
      refreshMs: args.refresh / 1e6 || undefined,
      mayVary: message.object.version !== 1,
    };
    life.record.flags = args.flags;
    watch.of(life.surface).presentedMs = life.timeMs;
    settle(awaited, message, client);
    const timed = related && client.coverage.canTimeSince(life.timeMs);
    tell(life, message, client, timed ? elapsed(life.timeMs, shownMs) : undefined);
  },
  discarded(awaited, _, message, client) {
    const { life, commits } = awaited;
    if (!life) return;
    const { surface, record } = life;
    // Mutter discards a frame's feedback at any later commit, though it shows the frame if that one has no buffer.
    const overtaken = surface.frames === record.sequence && surface.commits > commits && surface.mapped;
    life.feedbackVoid = overtaken || life.unchanged;
    record.discarded = !life.feedbackVoid;
    settle(awaited, message, client);
    if (record.discarded) tell(life, message, client);
  },
});
