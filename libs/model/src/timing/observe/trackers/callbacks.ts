import { setState, track, trackStateless } from '../../../state/tracker';
import { watchOf } from '../client-watch';
import { debt, debtOf, sentMs } from '../debts';

export const callbacks = [
  trackStateless('wl_display', {
    sync(client, { callback }, sync) {
      const watch = watchOf(client);
      const owed = watch.roundtrips.add(debt('roundtrip', sync.timeMs));
      setState(callback, 'wl_callback', {
        done(done) {
          const handledLate = client.coverage.stampedWhenHandled('event');
          owed.answeredMs = handledLate ? watch.sendTimes(client).arrivalOf(done) : done.timeMs;
          owed.earliestMs = handledLate ? sync.timeMs : done.timeMs;
          const silent = client.lastMessage('request') === sync;
          watch.exchanges.answer(client, 'roundtrip', sync, done, { silent }, owed.answeredMs);
        },
        end() {
          if (owed.answeredMs === undefined && !callback.deleted)
            watch.exchanges.abandon(client, 'roundtrip', sync);
        },
      });
    },
  }),
  track('wl_callback', {
    done({ frame }, { callback_data }, done, client) {
      const owed = frame && debtOf(frame);
      if (!owed) return;
      const times = watchOf(client).sendTimes(client);
      const handledLate = client.coverage.stampedWhenHandled('event');
      const arrivalMs = (owed.answeredMs = handledLate ? times.arrivalOf(done) : done.timeMs);
      owed.earliestMs = handledLate ? owed.askedMs : arrivalMs;
      const stampMs = times.clockStamp(arrivalMs, callback_data);
      if (handledLate) times.callback(client, owed, arrivalMs, callback_data);
      else owed.stampMs = stampMs;
      owed.silences?.answer(sentMs(owed) ?? arrivalMs);
    },
  }),
];
