/** The system calls that only this probe makes. */
import { libc, native } from '@wlhax/sys';
import { CLOCK_MONOTONIC, CLOEXEC, NONBLOCK } from '@wlhax/sys/abi';

const TFD_TIMER_ABSTIME = 1;
const SIOCOUTQ = 0x5411;

/** Returns a descriptor, or -1. */
export function createTimer(): number {
  return native('int timerfd_create(int, int)')(CLOCK_MONOTONIC, NONBLOCK | CLOEXEC);
}

/** Returns a function that sets the timer to a time of CLOCK_MONOTONIC, without allocating. */
export function timerSetter(fd: number): (timeMs: number) => void {
  const set = native('int timerfd_settime(int, int, uintptr_t, uintptr_t)');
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

/** Whether the peer has not yet read something that was sent on the socket. */
export function hasUnread(fd: number): boolean {
  return native('int ioctl(int, ulong, void *)')(fd, SIOCOUTQ, queued) === 0 && queued[0] > 0;
}
