/** Finds and signals other processes. The result is empty for a process that has ended or may not be read. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { childrenOf, threadsOf } from './proc';

const MAX_DESCENDANTS = 256;

export function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

export function allProcesses(): number[] {
  return existsSync('/proc') ? readdirSync('/proc').map(Number).filter(Boolean) : [];
}

/** The process itself comes first. */
export function withDescendants(pid: number): number[] {
  const tree = [pid];
  for (const parent of tree) {
    for (const tid of tree.length < MAX_DESCENDANTS ? threadsOf(parent) : [])
      tree.push(...childrenOf(parent, tid));
  }
  return tree;
}

/** @param pid A negative one is a process group. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // The process has just ended.
  }
}
