import { setState, track, trackStateless } from '../../../state/tracker';
import { observerOf } from '../client-observer';
import { pendingReply, replyOf, sentMs } from '../replies';

export const callbacks = [
  trackStateless('wl_display', {
    sync(client, { callback }, sync) {
      const observer = observerOf(client);
      const reply = observer.roundtrips.add(pendingReply('roundtrip', sync.timeMs));
      setState(callback, 'wl_callback', {
        done(done) {
          const handledLate = client.coverage.stampedWhenHandled('event');
          reply.answeredMs = handledLate ? observer.sendTimes(client).arrivalOf(done) : done.timeMs;
          reply.earliestMs = handledLate ? sync.timeMs : done.timeMs;
          const silent = client.lastMessage('request') === sync;
          observer.exchanges.answer(client, 'roundtrip', sync, done, { silent }, reply.answeredMs);
        },
        end() {
          if (reply.answeredMs === undefined && !callback.deleted)
            observer.exchanges.endUnanswered(client, 'roundtrip', sync);
        },
      });
    },
  }),
  track('wl_callback', {
    done({ frame }, { callback_data }, done, client) {
      const reply = frame && replyOf(frame);
      if (!reply) return;
      const times = observerOf(client).sendTimes(client);
      const handledLate = client.coverage.stampedWhenHandled('event');
      const arrivalMs = (reply.answeredMs = handledLate ? times.arrivalOf(done) : done.timeMs);
      reply.earliestMs = handledLate ? reply.requestedMs : arrivalMs;
      const stampMs = times.clockStamp(arrivalMs, callback_data);
      if (handledLate) times.callback(client, reply, arrivalMs, callback_data);
      else reply.stampMs = stampMs;
      reply.replyGaps?.answer(sentMs(reply) ?? arrivalMs);
    },
  }),
];
