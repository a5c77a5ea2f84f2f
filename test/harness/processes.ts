import { readdirSync, readFileSync } from 'node:fs';
import { onCleanup } from './resources';

/** A zombie has ended: whether it is reaped is up to the machine's init. */
export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** For a process that has left the group which `start` kills. */
export function adopt(pid) {
  onCleanup(() => isRunning(pid) && process.kill(Number(pid), 'SIGKILL'));
  return Number(pid);
}

/** The pids, by name. */
export function childrenOf(pid) {
  const pids = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  );
  return Object.fromEntries(
    pids.map((one) => [readFileSync(`/proc/${one}/comm`, 'utf8').trim(), adopt(one)]),
  );
}
