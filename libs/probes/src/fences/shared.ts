import type { Carrier } from '@wlhax/model';
import { libc } from '../../sys/libc';
import type { Line } from '../probe-thread';

/** What the main thread, the relay and the fence thread have in common. */
export interface Shared extends Line {
  /** The process's limit of open files. */
  readonly fdLimit: number;
  /** By `Word`. */
  readonly words: Int32Array;
  /** How many dmabufs are kept, by `slotOf` the client. Clients that share a slot only cause idle wake-ups. */
  readonly dmabufs: Int32Array;
  /** A queue of `Read`s from the relay. The main thread's orders are ids to let go. */
  readonly reads: SharedArrayBuffer;
}

export const Word = {
  /** Descriptors that the probe has open for clients. */
  kept: 0,
  /** Counts the reads that brought some; the main thread waits on it. */
  arrivals: 1,
  /** The process runs short of descriptors: let go of all. */
  shed: 2,
  /** Bits of `Trouble`. */
  troubles: 3,
} as const;

export const Trouble = { budget: 1, fdLimit: 2, noProc: 4, noRenderNode: 8, noEventfd: 16 } as const;

export const SLOTS = 1024;
export const slotOf = (client: number): number => client & (SLOTS - 1);

/** One read of a client's requests. */
export interface Read {
  readonly client: number;
  readonly timeMs: number;
  /** Copies of its descriptors, which the taker must close; -1 for one that was not kept. */
  readonly passed?: readonly { readonly carrier: Carrier; readonly fd: number }[];
}

const MAX_KEPT = 512;
/** With a lower limit, one message full of descriptors might find no room because of the probe's. */
const MIN_FD_LIMIT = 1024;

export function report({ words }: Shared, trouble: number): void {
  Atomics.or(words, Word.troubles, trouble);
}

/** Descriptors are handed out lowest first, so a high number shows that many are in use. */
export function crowded({ fdLimit }: Shared, fd: number): boolean {
  return fd >= fdLimit / 2;
}

/** Opens a descriptor within the probe's budget. Returns it, for `letGo`, or a negative number. */
export function keep(shared: Shared, open: () => number): number {
  const { words, fdLimit } = shared;
  const budget = fdLimit < MIN_FD_LIMIT ? 0 : Math.min(MAX_KEPT, fdLimit / 8);
  const allowed = Atomics.add(words, Word.kept, 1) < budget;
  if (!allowed) report(shared, budget < MAX_KEPT ? Trouble.fdLimit : Trouble.budget);
  const fd = allowed ? open() : -1;
  if (fd < 0) Atomics.sub(words, Word.kept, 1);
  return fd;
}

export function letGo({ words }: Shared, fd: number): void {
  if (fd < 0) return;
  libc().close(fd);
  Atomics.sub(words, Word.kept, 1);
}
