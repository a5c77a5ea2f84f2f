/**
 * Since Linux 6.12, a thread with a shorter time slice than the running one takes the CPU when it wakes. Its share of
 * the CPU stays the same, so this needs no privilege. Older kernels ignore the request, and a refusal does no harm.
 */
import { SCHED_ATTR, SCHED_FLAG_RESET_ON_FORK, SCHED_OTHER, SYS_SCHED } from './abi';
import { libc } from './libc';
import { threadsOf } from './proc';

/** Longer than any default, which is 3 ms at most. */
const LONG_SLICE_US = 6000;

/** For the calling thread. */
export function askForTimeSlice(microseconds: number): void {
  const attributes = attributesOf(0);
  if (attributes) set(0, attributes, microseconds);
}

/**
 * Lets the app and the compositor preempt this process's current threads. Threads and processes that start later get
 * the usual slice. SCHED_IDLE is not used, because the app would inherit it permanently.
 */
export function lengthenTimeSlices(): void {
  for (const thread of threadsOf('self')) {
    const attributes = attributesOf(thread);
    // The reset-on-fork flag would also keep the app from inheriting a negative nice value.
    if (!attributes || attributes[SCHED_ATTR.nice] < 0) continue;
    attributes[SCHED_ATTR.flags] |= SCHED_FLAG_RESET_ON_FORK;
    set(thread, attributes, LONG_SLICE_US);
  }
}

/** Read first, so that the user's nice value is kept. Undefined under a scheduling policy that the user chose. */
function attributesOf(thread: number): Int32Array | undefined {
  const attributes = new Int32Array(SCHED_ATTR.words);
  const known = libc().syscall(SYS_SCHED.getattr, thread, attributes, attributes.byteLength, 0) === 0;
  return known && attributes[SCHED_ATTR.policy] === SCHED_OTHER ? attributes : undefined;
}

function set(thread: number, attributes: Int32Array, microseconds: number): void {
  attributes[SCHED_ATTR.runtime] = microseconds * 1000;
  libc().syscall(SYS_SCHED.setattr, thread, attributes, 0, 0);
}
