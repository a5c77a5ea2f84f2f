import type { ProbeKind } from '../probe';
import { Board, type Shared } from './board';
import { timerSetter } from './kernel';
import { THREADS_SHAPE } from './shape';
import { Silences } from './silences';
import { ThreadProbe } from './thread-probe';

/** Samples the threads of the app and the compositor while a frame is overdue. docs/causes.md has the method. */
export const threads: ProbeKind<Shared> = {
  name: 'thread',
  shapes: { threads: THREADS_SHAPE },
  start: (host) => (host.probes ? new ThreadProbe(host) : undefined),
  watch({ memory, timerFd, originMs }) {
    const setTimer = timerSetter(timerFd);
    return new Silences(new Board(memory), (timeMs) => setTimer(originMs + timeMs));
  },
};
