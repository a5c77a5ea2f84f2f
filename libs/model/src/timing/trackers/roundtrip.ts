import { setState, trackStateless } from '../../state/tracker';
import { timingOf } from '../client-timing';

export const roundtrip = trackStateless('wl_display', {
  sync(client, { callback }, sync) {
    const { exchanges } = timingOf(client);
    let answered = false;
    setState(callback, 'wl_callback', {
      done(done) {
        answered = true;
        exchanges.answer(client, 'roundtrip', sync, done);
      },
      end() {
        if (!answered && !callback.deleted) exchanges.abandon(client, 'roundtrip', sync);
      },
    });
  },
});
