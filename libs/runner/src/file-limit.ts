/**
 * Node raises its soft limit of open files to the hard one at start, and forgets the old value. An app should not
 * inherit that.
 */
import type { ChildProcess } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { openFileLimits, setOpenFileLimits, statusOf, type OpenFileLimits } from '@wlhax/sys';

/** `npm start` has a shell and a script between npm and wlhax. */
const MAX_STEPS_TO_NPM = 3;

const read = (pid: number, name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
const parentOf = (pid: number): number => statusOf(pid)?.parent ?? 0;

function limitsOf(pid: number): OpenFileLimits {
  const [, soft, hard] = /^Max open files +(\d+) +(\d+)/m.exec(read(pid, 'limits')) ?? [];
  return { soft: Number(soft), hard: Number(hard) };
}

/**
 * The limits of whoever started wlhax, or started npm for it. Undefined unless they are known to be lower than ours.
 */
function usersLimits(own: OpenFileLimits): OpenFileLimits | undefined {
  const lower = (limits: OpenFileLimits): OpenFileLimits | undefined =>
    limits.hard === own.hard && limits.soft < own.soft ? limits : undefined;
  try {
    const ofParent = lower(limitsOf(process.ppid));
    for (let pid = process.ppid, step = 0; !ofParent && step < MAX_STEPS_TO_NPM; pid = parentOf(pid), step++)
      if (read(pid, 'cmdline').startsWith('npm ')) return lower(limitsOf(parentOf(pid)));
    return ofParent;
  } catch {
    return undefined;
  }
}

export function usersFileLimit(): number {
  const own = openFileLimits();
  return (usersLimits(own) ?? own).soft;
}

export function withUsersLimit(spawn: () => ChildProcess): ChildProcess {
  const own = openFileLimits();
  const users = usersLimits(own);
  if (!users) return spawn();
  // Lowering our own limit around the spawn avoids a race, but only if that leaves the relay room for what clients
  // pass.
  if (readdirSync('/proc/self/fd').length * 2 > users.soft) {
    const child = spawn();
    if (child.pid !== undefined) setOpenFileLimits(child.pid, users);
    return child;
  }
  setOpenFileLimits(0, users);
  try {
    return spawn();
  } finally {
    setOpenFileLimits(0, own);
  }
}
