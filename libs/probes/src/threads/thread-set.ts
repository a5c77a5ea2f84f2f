import type { SideFacts, ThreadFacts } from '@wlhax/model';
import { processCpuMs, statusOf, threadsOf } from '@wlhax/sys';
import type { ProcessTree } from '../process-tree';
import { hasUnread } from './syscalls';
import { SampledThread, USUAL_SLEEP } from './thread';

const MAX_THREADS_PER_PROCESS = 512;
const MAX_THREADS = 1024;
const MAX_RENDER_THREADS = 16;
/** Per sample. */
const MAX_LISTED = 8;
/** A process's other threads are read once this much of its CPU time is unexplained. */
const SLACK_MS = 1;
/** A thread that did less, and sleeps in one of the usual places, is not listed. */
const NOTABLE_MS = 0.2;

interface Process {
  readonly pid: number;
  readonly startedMs: number;
  readonly threads: Map<number, SampledThread>;
  cpuMs: number | undefined;
  unexplainedMs: number;
}

const demandOf = ({ change }: SampledThread): number => change.runningMs + change.starvedMs;

/**
 * The threads of one side. A sample reads only the few that render or were last seen busy. For the rest, each process's
 * CPU clock shows in one call whether any has run.
 */
export class ThreadSet {
  private processes: Process[] = [];
  /** The threads that the last sample read. */
  private read: SampledThread[] = [];

  constructor(
    private readonly tree: ProcessTree,
    private readonly fd: number,
  ) {}

  /** Finds the processes again. */
  rescan(): void {
    this.processes = this.tree.members().map(
      ({ pid, startedMs }) =>
        this.processes.find((known) => known.pid === pid && known.startedMs === startedMs) ?? {
          pid,
          startedMs,
          threads: new Map(),
          cpuMs: undefined,
          unexplainedMs: Infinity,
        },
    );
  }

  /**
   * Undefined if the side cannot be read.
   * @param onTime Frames were on time since the previous sample.
   * @param allThreads Read every thread.
   */
  sample(onTime: boolean, allThreads: boolean): SideFacts | undefined {
    const { pid, commandPid } = this.tree.root;
    const unreadBefore = hasUnread(this.fd);
    const busy = new Set(this.read.filter((thread) => !thread.asleep || demandOf(thread) >= NOTABLE_MS));
    this.read = [];
    this.processes = this.processes.filter((process) =>
      this.sampleProcess(process, busy, onTime, allThreads),
    );
    if (!this.read.some(({ tid }) => tid === pid)) return undefined;
    const renderThreads = this.read.filter(({ usualMs }) => usualMs !== undefined);
    const rank = (thread: SampledThread): number => {
      if (thread.tid === pid) return Number.MAX_VALUE;
      const odd =
        !thread.asleep || renderThreads.length === 1 || !USUAL_SLEEP.test(thread.waitingIn ?? 'poll');
      return (
        demandOf(thread) + (odd && renderThreads.includes(thread) ? 1e6 : thread.asleep ? 0 : NOTABLE_MS)
      );
    };
    const listed = this.read.filter((thread) => rank(thread) >= NOTABLE_MS).sort((a, b) => rank(b) - rank(a));
    const factsOf = (thread: SampledThread): ThreadFacts | undefined => {
      const main = this.processes.find((one) => one.pid === thread.pid)?.threads.get(thread.pid);
      return thread.facts(
        thread.pid !== pid || commandPid ? (main?.name ?? statusOf(thread.pid)?.name) : undefined,
      );
    };
    return {
      pid,
      // Checked before and after, to rule out an event that arrived, or was read, during the sample.
      unread: unreadBefore && hasUnread(this.fd),
      drawers: renderThreads.length,
      threads: listed.slice(0, MAX_LISTED).flatMap((thread) => factsOf(thread) ?? []),
    };
  }

  /** Call after a sample at which no frame was overdue. */
  recordSleeps(): void {
    for (const thread of this.read) thread.recordSleep();
  }

  /** Call after a sample of all threads. */
  findRenderThreads(frames: number): void {
    for (const thread of this.read) thread.updateRenderTime(frames);
    const cost = ({ usualMs = -1 }: SampledThread): number => usualMs;
    for (const thread of this.read.toSorted((a, b) => cost(b) - cost(a)).slice(MAX_RENDER_THREADS))
      thread.usualMs = undefined;
  }

  /** Returns false if the process has ended. */
  private sampleProcess(
    process: Process,
    busy: ReadonlySet<SampledThread>,
    onTime: boolean,
    allThreads: boolean,
  ): boolean {
    const { pid, threads } = process;
    const cpuMs = processCpuMs(pid);
    if (cpuMs === undefined) return false;
    process.unexplainedMs += cpuMs - (process.cpuMs ?? cpuMs);
    process.cpuMs = cpuMs;
    const done = new Set<number>();
    const sampleThread = (thread: SampledThread, readState: boolean): void => {
      done.add(thread.tid);
      if (!thread.sample(readState, onTime)) return void threads.delete(thread.tid);
      process.unexplainedMs -= thread.change.runningMs;
      if (readState || allThreads || demandOf(thread) > 0) this.read.push(thread);
    };
    const isMain = (tid: number): boolean => tid === this.tree.root.pid;
    for (const thread of threads.values())
      if (isMain(thread.tid) || thread.usualMs !== undefined || busy.has(thread)) sampleThread(thread, true);
    if (process.unexplainedMs < SLACK_MS && !allThreads) return true;
    if (statusOf(pid)?.startedMs !== process.startedMs) return false;
    const alive = new Set(threadsOf(pid).slice(0, MAX_THREADS_PER_PROCESS));
    for (const tid of threads.keys()) if (!alive.has(tid)) threads.delete(tid);
    let room = MAX_THREADS - this.processes.reduce((total, one) => total + one.threads.size, 0);
    for (const tid of alive) {
      const known = threads.get(tid);
      if (done.has(tid) || (!known && room-- <= 0)) continue;
      const thread = known ?? new SampledThread(pid, tid);
      threads.set(tid, thread);
      sampleThread(thread, isMain(tid));
    }
    process.unexplainedMs = 0;
    return true;
  }
}
