import { peerOf } from '../../sys/unix-socket';
import type { ProbeKind } from '../probe';
import { procIsOurs } from '../threads/proc';
import { StackProbe } from './stack-probe';

/** What is shared is the compositor's pid, which only the relay's sockets tell. */
export const stacks: ProbeKind<Int32Array> = {
  start(host) {
    if (!procIsOurs())
      return void host.note('--profile names no functions: /proc is missing, or of another pid namespace.');
    const shared = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    return { probe: new StackProbe(host, () => Atomics.load(shared, 0)), shared };
  },
  watch: (shared) => ({
    opened: ({ compositorFd }) => void Atomics.store(shared, 0, peerOf(compositorFd)?.pid ?? 0),
    forwarded: () => undefined,
    closed: () => undefined,
  }),
};
