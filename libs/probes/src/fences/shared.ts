import type { FenceFdKind } from '@wlhax/model';
import { libc } from '@wlhax/sys';
import type { WorkerChannel } from '../probe-thread';

/** The memory that the main thread, the relay and the fence thread share. */
export interface FenceShared extends WorkerChannel {
  /** The process's limit of open files. */
  readonly fdLimit: number;
  /** Indexed by `Word`. */
  readonly words: Int32Array;
  /** How many dmabufs are kept, indexed by `slotOf(client)`. Clients that share a slot only cause needless wake-ups. */
  readonly dmabufs: Int32Array;
  /** A queue of `ClientRead`s from the relay. The main thread's commands are ids to close. */
  readonly reads: SharedArrayBuffer;
}

export const Word = {
  /** The number of descriptors that the probe has open for clients. */
  kept: 0,
  /** Counts the reads that brought descriptors. The main thread waits on it. */
  arrivals: 1,
  /** Set when the process is short of descriptors, to make the probe close all of its own. */
  shed: 2,
  /** Bits of `FenceProblem`. */
  problems: 3,
} as const;

export const FenceProblem = { budget: 1, fdLimit: 2, noProc: 4, noRenderNode: 8, noEventfd: 16 } as const;

export const CLIENT_SLOTS = 1024;
export const slotOf = (client: number): number => client & (CLIENT_SLOTS - 1);

/** One read of a client's requests. */
export interface ClientRead {
  readonly client: number;
  readonly timeMs: number;
  /** Duplicates of its descriptors, which the receiver must close; -1 for one that was not kept. */
  readonly passed?: readonly { readonly kind: FenceFdKind; readonly fd: number }[];
}

const MAX_KEPT = 512;
/** With a lower limit, the probe's descriptors might leave no room for one message full of the app's. */
const MIN_FD_LIMIT = 1024;

export function reportProblem({ words }: FenceShared, problem: number): void {
  Atomics.or(words, Word.problems, problem);
}

/** Descriptors are allocated lowest first, so a high number shows that many are in use. */
export function isShortOfFds({ fdLimit }: FenceShared, fd: number): boolean {
  return fd >= fdLimit / 2;
}

/** Returns the descriptor, to be closed with `closeWithinBudget`, or a negative number. */
export function openWithinBudget(shared: FenceShared, open: () => number): number {
  const { words, fdLimit } = shared;
  const budget = fdLimit < MIN_FD_LIMIT ? 0 : Math.min(MAX_KEPT, fdLimit / 8);
  const allowed = Atomics.add(words, Word.kept, 1) < budget;
  if (!allowed) reportProblem(shared, budget < MAX_KEPT ? FenceProblem.fdLimit : FenceProblem.budget);
  const fd = allowed ? open() : -1;
  if (fd < 0) Atomics.sub(words, Word.kept, 1);
  return fd;
}

export function closeWithinBudget({ words }: FenceShared, fd: number): void {
  if (fd < 0) return;
  libc().close(fd);
  Atomics.sub(words, Word.kept, 1);
}
