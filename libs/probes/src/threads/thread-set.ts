import type { SideFacts, ThreadFacts } from '@wlhax/model';
import type { Family } from '../family';
import { processCpuMs, statusOf, threadsOf } from '../proc';
import { hasUnread } from './kernel';
import { Thread, USUAL_SLEEP } from './thread';

const MAX_THREADS_PER_PROCESS = 512;
const MAX_THREADS = 1024;
const MAX_DRAWERS = 16;
/** In one sample. */
const MAX_LISTED = 8;
/** CPU time of a process that may go unexplained before its other threads are read. */
const SLACK_MS = 1;
/** A thread that did less, and sleeps in one of the usual places, tells nothing. */
const NOTABLE_MS = 0.2;

interface Process {
  readonly pid: number;
  readonly startedMs: number;
  readonly threads: Map<number, Thread>;
  cpuMs: number | undefined;
  unexplainedMs: number;
}

const demandOf = ({ change }: Thread): number => change.runningMs + change.starvedMs;

/**
 * The threads of one side. A look reads the few that draw or were last seen busy. Of the rest, each process's CPU
 * clock says in one call whether any has run.
 */
export class Crew {
  private processes: Process[] = [];
  /** Those that the last look read. */
  private read: Thread[] = [];

  constructor(
    private readonly family: Family,
    private readonly fd: number,
  ) {}

  /** Finds the processes anew. */
  muster(): void {
    this.processes = this.family.members().map(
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
   * @param calm Frames were on time since the look before.
   * @param whole Reads every thread.
   */
  look(calm: boolean, whole: boolean): SideFacts | undefined {
    const { pid, commandPid } = this.family.kin;
    const unreadBefore = hasUnread(this.fd);
    const busy = new Set(this.read.filter((thread) => !thread.asleep || demandOf(thread) >= NOTABLE_MS));
    this.read = [];
    this.processes = this.processes.filter((process) => this.lookAt(process, busy, calm, whole));
    if (!this.read.some(({ tid }) => tid === pid)) return undefined;
    const drawers = this.read.filter(({ usualMs }) => usualMs !== undefined);
    const rank = (thread: Thread): number => {
      if (thread.tid === pid) return Number.MAX_VALUE;
      const odd = !thread.asleep || drawers.length === 1 || !USUAL_SLEEP.test(thread.waitingIn ?? 'poll');
      return demandOf(thread) + (odd && drawers.includes(thread) ? 1e6 : thread.asleep ? 0 : NOTABLE_MS);
    };
    const listed = this.read.filter((thread) => rank(thread) >= NOTABLE_MS).sort((a, b) => rank(b) - rank(a));
    const factsOf = (thread: Thread): ThreadFacts | undefined => {
      const main = this.processes.find((one) => one.pid === thread.pid)?.threads.get(thread.pid);
      return thread.facts(
        thread.pid !== pid || commandPid ? (main?.name ?? statusOf(thread.pid)?.name) : undefined,
      );
    };
    return {
      pid,
      // Before and after, so that it is not an event which arrived, or was read, in the middle of the look.
      unread: unreadBefore && hasUnread(this.fd),
      drawers: drawers.length,
      threads: listed.slice(0, MAX_LISTED).flatMap((thread) => factsOf(thread) ?? []),
    };
  }

  /** After a look at which no frame was overdue. */
  vote(): void {
    for (const thread of this.read) thread.vote();
  }

  /** After a whole look: chooses the drawers. */
  rate(beats: number): void {
    for (const thread of this.read) thread.rate(beats);
    const cost = ({ usualMs = -1 }: Thread): number => usualMs;
    for (const thread of this.read.toSorted((a, b) => cost(b) - cost(a)).slice(MAX_DRAWERS))
      thread.usualMs = undefined;
  }

  /** Returns false if it has gone. */
  private lookAt(process: Process, busy: ReadonlySet<Thread>, calm: boolean, whole: boolean): boolean {
    const { pid, threads } = process;
    const cpuMs = processCpuMs(pid);
    if (cpuMs === undefined) return false;
    process.unexplainedMs += cpuMs - (process.cpuMs ?? cpuMs);
    process.cpuMs = cpuMs;
    const done = new Set<number>();
    const lookAtThread = (thread: Thread, closely: boolean): void => {
      done.add(thread.tid);
      if (!thread.look(closely, calm)) return void threads.delete(thread.tid);
      process.unexplainedMs -= thread.change.runningMs;
      if (closely || whole || demandOf(thread) > 0) this.read.push(thread);
    };
    const isMain = (tid: number): boolean => tid === this.family.kin.pid;
    for (const thread of threads.values())
      if (isMain(thread.tid) || thread.usualMs !== undefined || busy.has(thread)) lookAtThread(thread, true);
    if (process.unexplainedMs < SLACK_MS && !whole) return true;
    if (statusOf(pid)?.startedMs !== process.startedMs) return false;
    const alive = new Set(threadsOf(pid).slice(0, MAX_THREADS_PER_PROCESS));
    for (const tid of threads.keys()) if (!alive.has(tid)) threads.delete(tid);
    let room = MAX_THREADS - this.processes.reduce((total, one) => total + one.threads.size, 0);
    for (const tid of alive) {
      const known = threads.get(tid);
      if (done.has(tid) || (!known && room-- <= 0)) continue;
      const thread = known ?? new Thread(pid, tid);
      threads.set(tid, thread);
      lookAtThread(thread, isMain(tid));
    }
    process.unexplainedMs = 0;
    return true;
  }
}
