/** What the thread probe records. docs/causes.md describes it. */
import type { Wait } from '../frame';

/** One thread, as /proc showed it. The three counts are since the sample before. */
export interface ThreadFacts {
  readonly pid: number;
  readonly tid: number;
  readonly name: string;
  /** Its process's name. Absent if that holds the connection, unless it is an X server. */
  readonly process?: string;
  /** The kernel's letter. */
  readonly state: string;
  /** The kernel function in which it slept, where that can be read. */
  readonly waitingIn?: string;
  /** With `--profile`. */
  readonly wait?: Wait;
  readonly runningMs: number;
  /** The kernel adds a wait for a CPU only when it ends, so this may have begun before the sample before. */
  readonly starvedMs: number;
  /** How often it got a CPU. */
  readonly turns: number;
  /** Only a drawer has it, which is a thread that woke with most frames: its CPU time for each. */
  readonly usualMs?: number;
  /** While frames were on time, it slept mostly in an event loop. */
  readonly loops?: boolean;
}

export interface SideFacts {
  /** Of the process that holds the connection. */
  readonly pid: number;
  /** Some of what wlhax sent is still in the socket. */
  readonly unread: boolean;
  /** How many there are. Those that slept on in an event loop or on a futex may be left out of `threads`. */
  readonly drawers: number;
  readonly threads: readonly ThreadFacts[];
}

/** A side that could not be read is absent. */
export interface ThreadSample {
  readonly type: 'threads';
  readonly timeMs: number;
  readonly client: number;
  /** When the counts were last read. */
  readonly sinceMs: number;
  /** Since when a frame has been overdue. Absent in the sample that ends a gap, and in a look at slow frames. */
  readonly dueMs?: number;
  readonly app?: SideFacts;
  readonly compositor?: SideFacts;
  readonly cpu?: undefined;
}

/** The CPU time of each side between `sinceMs` and `timeMs`, and the client's frames of that time. */
export interface CpuReading {
  readonly type: 'threads';
  readonly timeMs: number;
  readonly client: number;
  readonly sinceMs: number;
  readonly cpu: { readonly frames: number; readonly appMs?: number; readonly compositorMs?: number };
}

export type ThreadsRecord = ThreadSample | CpuReading;
