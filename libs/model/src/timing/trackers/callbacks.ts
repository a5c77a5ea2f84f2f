import { setState, track, trackStateless } from '../../state/tracker';
import { timingOf } from '../client-timing';
import { debt, debtOf } from '../debts';

export const callbacks = [
  trackStateless('wl_display', {
    sync(client, { callback }, sync) {
      const timing = timingOf(client);
      const owed = timing.roundtrips.add(debt('roundtrip', sync.timeMs));
      setState(callback, 'wl_callback', {
        done(done) {
          const handledLate = client.loggedBy === 'client';
          owed.answeredMs = handledLate ? timing.sendTimes(client).arrivalOf(done) : done.timeMs;
          owed.earliestMs = handledLate ? sync.timeMs : done.timeMs;
          const silent = client.lastMessage('request') === sync;
          timing.exchanges.answer(client, 'roundtrip', sync, done, { silent }, owed.answeredMs);
        },
        end() {
          if (owed.answeredMs === undefined && !callback.deleted)
            timing.exchanges.abandon(client, 'roundtrip', sync);
        },
      });
    },
  }),
  track('wl_callback', {
    done({ frame }, { callback_data }, done, client) {
      const timing = timingOf(client);
      const owed = frame && debtOf(frame);
      if (!owed) return;
      owed.earliestMs = owed.answeredMs = done.timeMs;
      if (client.loggedBy !== 'client') return;
      owed.earliestMs = owed.askedMs;
      owed.answeredMs = timing.sendTimes(client).arrivalOf(done);
      timing.sendTimes(client).callback(client, owed, owed.answeredMs, callback_data);
    },
  }),
];
