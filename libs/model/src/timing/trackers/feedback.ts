import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { track } from '../../state/tracker';
import { timespecMs } from '../../state/trackers/pacing';
import { elapsed } from '../../units';
import { timerOf, timingOf } from '../client-timing';
import type { Presentation } from '../events';
import type { Life } from '../life';

declare module '../../state/tracker' {
  interface States {
    wp_presentation_feedback: Life;
  }
}

/** A compositor may predict a presentation, but not this far ahead. */
const MAX_AHEAD_MS = 100;
/** Less is the usual time that it takes to send and to handle an event. */
const DELIVERY_MS = 3;

function arrivalOf(message: Message, client: Client): number {
  return client.loggedBy === 'client'
    ? timingOf(client).sendTimes(client).arrivalOf(message)
    : message.timeMs;
}

function answer(life: Life, message: Message, client: Client, latencyMs: number | undefined): void {
  const { frame, feedback, showing } = life;
  const timing = timingOf(client);
  if (feedback) {
    const arrivalMs = (feedback.answeredMs = arrivalOf(message, client));
    const sentMs = showing?.timeMs ?? feedback.askedMs;
    feedback.earliestMs =
      client.loggedBy === 'client' && arrivalMs - sentMs > DELIVERY_MS ? sentMs : arrivalMs;
  }
  if (frame.timeMs < timing.context.fromMs) return;
  timing.inTurn(() => {
    const { timeMs } = message;
    const { missedRefreshes } = life;
    const event: Presentation = {
      type: 'presentation',
      client,
      timeMs,
      frame,
      discarded: !showing,
      latencyMs,
      missedRefreshes,
      message,
    };
    timerOf(frame.surface).countPresentation(event);
    timing.context.emit(event);
  });
}

export const feedback = track('wp_presentation_feedback', {
  presented(life, args, message, client) {
    const { frame } = life;
    const timing = timingOf(client);
    const stampMs = timespecMs(args);
    const arrivalMs = arrivalOf(message, client);
    const shownMs = stampMs - (timing.context.clocks[client.presentationClock ?? -1] ?? NaN);
    // A time before the commit cannot be when the frame was shown: the clocks disagree.
    const related = shownMs >= frame.timeMs && shownMs <= arrivalMs + MAX_AHEAD_MS;
    const timeMs = related
      ? shownMs
      : stampMs - timing.sendTimes(client).presentationOrigin(arrivalMs, stampMs);
    life.showing = { stampMs, timeMs, refreshMs: args.refresh / 1e6 || undefined };
    timing.of(frame.surface).judge.presentedMs = frame.timeMs;
    answer(
      life,
      message,
      client,
      related && !client.gatedAfter(frame.timeMs) ? elapsed(frame.timeMs, shownMs) : undefined,
    );
  },
  discarded(life, _, message, client) {
    life.frame.discarded = true;
    answer(life, message, client, undefined);
  },
});
