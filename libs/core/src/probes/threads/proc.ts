/** Reads /proc. What has gone, or may not be read, is undefined. No descriptor is kept: clients need them more. */
import { closeSync, openSync, readdirSync, readlinkSync, readSync } from 'node:fs';

/** USER_HZ is 100 on every supported architecture. */
const TICK_MS = 10;
/** Counted from the state, which follows the name. */
const START_FIELD = 19;

export interface Status {
  readonly name: string;
  readonly state: string;
  /** By CLOCK_BOOTTIME. With the id, it tells a thread from a later one that got the same. */
  readonly startedMs: number;
}

export interface Counts {
  readonly runningMs: number;
  readonly starvedMs: number;
  readonly turns: number;
}

const buffer = Buffer.alloc(4096);
let reads = 0;

/** By this thread, so far. */
export function filesRead(): number {
  return reads;
}

function attempt<Value>(action: () => Value): Value | undefined {
  reads++;
  try {
    return action();
  } catch {
    return undefined;
  }
}

function read(pid: number, tid: number, file: string): string | undefined {
  return attempt(() => {
    const fd = openSync(`/proc/${pid}/task/${tid}/${file}`, 'r');
    try {
      return buffer.toString('utf8', 0, readSync(fd, buffer, 0, buffer.length, 0));
    } finally {
      closeSync(fd);
    }
  });
}

/** False if /proc is missing, or belongs to another pid namespace, where our pids mean other processes. */
export function procIsOurs(): boolean {
  return attempt(() => readlinkSync('/proc/self')) === String(process.pid);
}

export function statusOf(pid: number, tid = pid): Status | undefined {
  const text = read(pid, tid, 'stat');
  if (!text) return undefined;
  // A name may itself hold brackets and spaces.
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ', START_FIELD + 1);
  const name = text.slice(text.indexOf('(') + 1, nameEnd);
  return { name, state: fields[0], startedMs: Number(fields[START_FIELD]) * TICK_MS };
}

/** Also undefined on a kernel that keeps no such counts. */
export function countsOf(pid: number, tid: number): Counts | undefined {
  const fields = read(pid, tid, 'schedstat')?.split(' ').map(Number);
  if (!fields || fields.length < 3) return undefined;
  return { runningMs: fields[0] / 1e6, starvedMs: fields[1] / 1e6, turns: fields[2] };
}

/** The share of its turns, over its whole life, that ended in a sleep and not because it lost the CPU. */
export function sleepShareOf(pid: number, tid: number): number | undefined {
  const switches = /^voluntary_ctxt_switches:\s*(\d+)\nnonvoluntary_ctxt_switches:\s*(\d+)\n/m;
  const [, slept, preempted] = switches.exec(read(pid, tid, 'status') ?? '')?.map(Number) ?? [];
  return slept + preempted > 0 ? slept / (slept + preempted) : undefined;
}

/** Without the suffixes that compilers add, such as `.constprop.0`. */
export function waitOf(pid: number, tid: number): string | undefined {
  return /^[a-z_]\w*/i.exec(read(pid, tid, 'wchan') ?? '')?.[0];
}

export function threadsOf(pid: number): number[] {
  return attempt(() => readdirSync(`/proc/${pid}/task`))?.map(Number) ?? [];
}

export function childrenOf(pid: number, tid: number): number[] {
  // Each number ends in a space, so one that the buffer cut short is dropped.
  return read(pid, tid, 'children')?.split(' ').slice(0, -1).map(Number) ?? [];
}

/** It takes the same right as `waitOf`. */
export function executableOf(pid: number): string | undefined {
  return attempt(() => readlinkSync(`/proc/${pid}/exe`));
}
