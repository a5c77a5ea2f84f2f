import { track } from '../../state/tracker';
import { elapsed } from '../../units';
import { timerOf, timingOf } from '../client-timing';
import type { Frame } from '../events';

declare module '../../state/tracker' {
  interface States {
    wp_presentation_feedback: Frame;
  }
}

export const feedback = track('wp_presentation_feedback', {
  presented(frame, { tv_sec_hi, tv_sec_lo, tv_nsec, refresh }, message, client) {
    const { context } = timingOf(client);
    const { presentation: timer } = timerOf(frame.surface);
    const shownMs = (tv_sec_hi * 2 ** 32 + tv_sec_lo) * 1000 + tv_nsec / 1e6;
    const originMs = context.clocks[client.presentationClock ?? -1];
    // A time before the commit cannot be when the frame was shown: the clocks disagree.
    const related =
      originMs !== undefined && shownMs - originMs >= frame.timeMs && !client.gatedAfter(frame.timeMs);
    const latencyMs = related ? elapsed(frame.timeMs, shownMs - originMs) : undefined;
    if (latencyMs !== undefined) timer.latencies.add(latencyMs);
    const missedRefreshes = timer.present(frame, shownMs, refresh / 1e6);
    const { timeMs } = message;
    context.emit({
      type: 'presentation',
      client,
      timeMs,
      frame,
      discarded: false,
      latencyMs,
      missedRefreshes,
      message,
    });
  },
  discarded(frame, _, message, client) {
    timerOf(frame.surface).presentation.discard(frame);
    const unknown = { latencyMs: undefined, missedRefreshes: undefined };
    timingOf(client).context.emit({
      type: 'presentation',
      client,
      timeMs: message.timeMs,
      frame,
      discarded: true,
      ...unknown,
      message,
    });
  },
});
