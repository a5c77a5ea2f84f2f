/** The system calls that only this probe makes. */
import type * as Koffi from 'koffi';
import { CLOCK_MONOTONIC, CLOEXEC, NONBLOCK } from '../../sys/abi';
import { libc } from '../../sys/libc';

const TFD_TIMER_ABSTIME = 1;
const SIOCOUTQ = 0x5411;
const CPUCLOCK_SCHED = 2;

type Call = (...args: unknown[]) => number;

const declared = new Map<string, Call>();

function call(prototype: string): Call {
  let known = declared.get(prototype);
  if (known) return known;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const koffi = require('koffi') as typeof Koffi;
  declared.set(prototype, (known = koffi.load(null).func(prototype)));
  return known;
}

/** Returns a descriptor, or -1. */
export function createTimer(): number {
  return call('int timerfd_create(int, int)')(CLOCK_MONOTONIC, NONBLOCK | CLOEXEC);
}

/** Returns a function that sets the timer to a time of CLOCK_MONOTONIC, without allocating. */
export function timerSetter(fd: number): (timeMs: number) => void {
  const set = call('int timerfd_settime(int, int, uintptr_t, uintptr_t)');
  // A `struct itimerspec`, whose second half is the time.
  const words = new Uint32Array(new ArrayBuffer(32));
  const address = libc().address(words);
  return (timeMs) => {
    words[4] = timeMs / 1000;
    words[6] = Math.min(999_999_999, (timeMs - words[4] * 1000) * 1e6);
    set(fd, TFD_TIMER_ABSTIME, address, 0);
  };
}

const queued = new Int32Array(1);

/** Whether the peer has yet to read something that was sent on the socket. */
export function hasUnread(fd: number): boolean {
  return call('int ioctl(int, ulong, void *)')(fd, SIOCOUTQ, queued) === 0 && queued[0] > 0;
}

const reading = new BigInt64Array(2);

/** Of all the threads that a process has had, in one call. Undefined if it is gone. */
export function processCpuMs(pid: number): number | undefined {
  if (libc().clock_gettime((~pid << 3) | CPUCLOCK_SCHED, reading) !== 0) return undefined;
  return Number(reading[0]) * 1000 + Number(reading[1]) / 1e6;
}
