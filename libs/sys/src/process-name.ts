import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';

/** The kernel cuts `comm` at this length. */
const COMM_LENGTH = 15;

/** Undefined if the process is already gone. */
export function processName(pid: number): string | undefined {
  let name: string | undefined;
  try {
    name = readFileSync(`/proc/${pid}/comm`, 'utf8').slice(0, -1);
    if (name.length < COMM_LENGTH) return name || undefined;
    const executable = basename(readlinkSync(`/proc/${pid}/exe`));
    return executable.startsWith(name) ? executable : name;
  } catch {
    return name;
  }
}
