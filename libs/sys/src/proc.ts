/**
 * Reads /proc. The result is undefined if the process has ended or may not be read. No descriptors are kept open,
 * because clients need them more.
 */
import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync } from 'node:fs';
import { libc } from './libc';

/** USER_HZ is 100 on every supported architecture. */
const TICK_MS = 10;
/** Field numbers in `stat`, counted from the state, which follows the name. */
const STAT = { parent: 1, session: 3, start: 19 };
const CPUCLOCK_SCHED = 2;
const [SPACE, ZERO] = [0x20, 0x30];

export interface ProcStatus {
  readonly name: string;
  readonly state: string;
  readonly parent: number;
  readonly session: number;
  /** On CLOCK_BOOTTIME. It distinguishes a thread from a later one with the same id. */
  readonly startedMs: number;
}

export interface SchedStats {
  readonly runningMs: number;
  readonly starvedMs: number;
  readonly turns: number;
}

const BUFFER_BYTES = 4096;
const buffer = Buffer.alloc(BUFFER_BYTES);
let reads = 0;

/** How many files this thread has read so far. */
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

/** Reads the file into the buffer, and returns its length. */
function fill(pid: number, tid: number, file: string): number | undefined {
  return attempt(() => {
    const fd = openSync(`/proc/${pid}/task/${tid}/${file}`, 'r');
    try {
      return readSync(fd, buffer, 0, buffer.length, 0);
    } finally {
      closeSync(fd);
    }
  });
}

function read(pid: number, tid: number, file: string): string | undefined {
  const length = fill(pid, tid, file);
  return length === undefined ? undefined : buffer.toString('utf8', 0, length);
}

/** A field of the `schedstat` in the buffer. The relay reads one with each frame, so nothing is allocated. */
function schedstat(field: number, length: number): number {
  let value = 0;
  for (let at = 0, left = field; at < length && left >= 0; at++) {
    if (buffer[at] <= SPACE) left--;
    else if (left === 0) value = value * 10 + buffer[at] - ZERO;
  }
  return value;
}

/** How long the thread that constructed it has waited for a CPU. It stays at 0 if the kernel does not report that. */
export class OwnRunQueueWait {
  private readonly fd = attempt(() => openSync('/proc/thread-self/schedstat', 'r'));
  /**
   * Reads through koffi, whose code the relay has just used for forwarding, and which is therefore in the CPU's cache.
   */
  private readonly pread = libc().pread;
  private readonly address = libc().address(buffer);

  totalMs(): number {
    return this.fd === undefined ? 0 : schedstat(1, this.pread(this.fd, this.address, BUFFER_BYTES, 0)) / 1e6;
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
  }
}

/** False if /proc is missing, or belongs to another pid namespace, where our pids mean other processes. */
export function procIsOurs(): boolean {
  return attempt(() => readlinkSync('/proc/self')) === String(process.pid);
}

/** A number under `/proc/sys/kernel`. */
export function kernelSetting(name: string): number | undefined {
  return attempt(() => Number(readFileSync(`/proc/sys/kernel/${name}`, 'latin1')));
}

/** Whether a seccomp filter applies to this process. */
export function hasSeccompFilter(): boolean {
  return /^Seccomp:\s*2/m.test(read(process.pid, process.pid, 'status') ?? '');
}

export function statusOf(pid: number, tid = pid): ProcStatus | undefined {
  const text = read(pid, tid, 'stat');
  if (!text) return undefined;
  // A name may itself hold brackets and spaces.
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ', STAT.start + 1);
  const name = text.slice(text.indexOf('(') + 1, nameEnd);
  const [parent, session, start] = Object.values(STAT).map((field) => Number(fields[field]));
  return { name, state: fields[0], parent, session, startedMs: start * TICK_MS };
}

/** Also undefined on a kernel that keeps no scheduler statistics. */
export function schedStatsOf(pid: number, tid: number): SchedStats | undefined {
  const length = fill(pid, tid, 'schedstat');
  if (!length) return undefined;
  const [runningNs, starvedNs, turns] = [0, 1, 2].map((field) => schedstat(field, length));
  return { runningMs: runningNs / 1e6, starvedMs: starvedNs / 1e6, turns };
}

/** The share of the thread's context switches, since it started, that were voluntary. */
export function sleepShareOf(pid: number, tid: number): number | undefined {
  const switches = /^voluntary_ctxt_switches:\s*(\d+)\nnonvoluntary_ctxt_switches:\s*(\d+)\n/m;
  const [, slept, preempted] = switches.exec(read(pid, tid, 'status') ?? '')?.map(Number) ?? [];
  return slept + preempted > 0 ? slept / (slept + preempted) : undefined;
}

/** The kernel function in which the thread sleeps, without compiler suffixes such as `.constprop.0`. */
export function waitChannelOf(pid: number, tid: number): string | undefined {
  return /^[a-z_]\w*/i.exec(read(pid, tid, 'wchan') ?? '')?.[0];
}

export function threadsOf(pid: number | 'self'): number[] {
  return attempt(() => readdirSync(`/proc/${pid}/task`))?.map(Number) ?? [];
}

export function childrenOf(pid: number, tid: number): number[] {
  // Each number ends in a space, so one that the buffer cut short is dropped.
  return read(pid, tid, 'children')?.split(' ').slice(0, -1).map(Number) ?? [];
}

/** Needs the same permission as `waitChannelOf`. */
export function executableOf(pid: number): string | undefined {
  return attempt(() => readlinkSync(`/proc/${pid}/exe`));
}

/** A path, or a kind such as `pipe:[1234]`. */
export function descriptorOf(pid: number, fd: number): string | undefined {
  return attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
}

const reading = new BigInt64Array(2);

/** The CPU time of all the threads that a process has had, in one call. Undefined if it has ended. */
export function processCpuMs(pid: number): number | undefined {
  if (libc().clock_gettime((~pid << 3) | CPUCLOCK_SCHED, reading) !== 0) return undefined;
  return Number(reading[0]) * 1000 + Number(reading[1]) / 1e6;
}
