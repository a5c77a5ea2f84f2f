import { SessionClock } from '../../sys/clock';
import type { ProbeKind } from '../probe';
import { Board, type Shared } from './board';
import { timerSetter } from './kernel';
import { Silences } from './silences';
import { ThreadProbe } from './thread-probe';

/** Samples the threads of the app and the compositor while a frame is overdue. docs/causes.md has the method. */
export const threads: ProbeKind<Shared> = {
  start(host) {
    const probe = new ThreadProbe(host);
    return { probe, shared: probe.shared };
  },
  watch({ memory, timerFd, originMs }) {
    const setTimer = timerSetter(timerFd);
    return new Silences(new Board(memory), new SessionClock(originMs).now, (timeMs) =>
      setTimer(originMs + timeMs),
    );
  },
};
