/** What /proc says of other processes. What has gone, or may not be read, is empty. */
import { readdirSync, readFileSync } from 'node:fs';

const MAX_DESCENDANTS = 256;

export function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

function numbersIn(folder: string): number[] {
  try {
    return readdirSync(folder).map(Number).filter(Boolean);
  } catch {
    return [];
  }
}

export function allProcesses(): number[] {
  return numbersIn('/proc');
}

/** The process first. */
export function withDescendants(pid: number): number[] {
  const family = [pid];
  for (const parent of family) {
    for (const tid of family.length < MAX_DESCENDANTS ? numbersIn(`/proc/${parent}/task`) : [])
      family.push(...procFile(parent, `task/${tid}/children`).split(' ').map(Number).filter(Boolean));
  }
  return family;
}

/** @param pid A negative one is a process group. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended.
  }
}
