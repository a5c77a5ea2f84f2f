import type { ProbeDefinition } from '../probe';
import { SharedState, type SamplerShared } from './shared-state';
import { timerSetter } from './syscalls';
import { OverdueTimer } from './overdue-timer';
import { ThreadProbe } from './thread-probe';

/** Samples the threads of the app and the compositor while a frame is overdue. docs/causes.md has the method. */
export const threads: ProbeDefinition<SamplerShared> = {
  name: 'thread',
  start: (host) => (host.probes ? new ThreadProbe(host) : undefined),
  watch({ memory, timerFd, originMs }) {
    const setTimer = timerSetter(timerFd);
    return new OverdueTimer(new SharedState(memory), (timeMs) => setTimer(originMs + timeMs));
  },
};
