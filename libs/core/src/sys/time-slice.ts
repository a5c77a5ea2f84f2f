import { SCHED_ATTR, SCHED_OTHER, SYS_SCHED } from './abi';
import { libc } from './libc';

/**
 * Since Linux 6.12, a thread with a shorter time slice than the running one takes the CPU when it wakes. Its share of
 * the CPU stays the same, so this needs no privilege. Older kernels ignore the request, and a refusal does no harm.
 */
export function askForTimeSlice(microseconds: number): void {
  const attributes = new Uint32Array(SCHED_ATTR.words);
  // Read first, so that the user's nice value stays. A policy that the user chose is left alone.
  if (libc().syscall(SYS_SCHED.getattr, 0, attributes, attributes.byteLength, 0) !== 0) return;
  if (attributes[SCHED_ATTR.policy] !== SCHED_OTHER) return;
  attributes[SCHED_ATTR.runtime] = microseconds * 1000;
  libc().syscall(SYS_SCHED.setattr, 0, attributes, 0, 0);
}
