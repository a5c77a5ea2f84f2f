/** What the thread probe records. docs/causes.md describes it. */
import type { BlockingCall } from '../frame';

/** One thread, as /proc showed it. The three counts are since the sample before. */
export interface ThreadFacts {
  readonly pid: number;
  readonly tid: number;
  readonly name: string;
  /** The name of its process. Absent for the process that holds the connection, unless that is an X server. */
  readonly process?: string;
  /** The state letter from /proc, such as R or S. */
  readonly state: string;
  /** The kernel function in which it slept, where that can be read. */
  readonly waitingIn?: string;
  /** Only with `--profile`. */
  readonly wait?: BlockingCall;
  readonly runningMs: number;
  /**
   * Time waiting for a CPU. The kernel counts a wait only when it ends, so it may have begun before the previous
   * sample.
   */
  readonly starvedMs: number;
  /** How many times it was scheduled. */
  readonly turns: number;
  /** CPU time per frame. Only a render thread has it: a thread that woke for most frames. */
  readonly usualMs?: number;
  /** While frames were on time, it slept mostly in an event loop. */
  readonly loops?: boolean;
}

export interface SideFacts {
  /** The process that holds the connection. */
  readonly pid: number;
  /** Some of what wlhax sent is still in the socket. */
  readonly unread: boolean;
  /**
   * The number of render threads. Those that stayed asleep in an event loop or on a futex may be left out of `threads`.
   */
  readonly drawers: number;
  readonly threads: readonly ThreadFacts[];
}

/** A side that could not be read is absent. */
export interface ThreadSample {
  readonly type: 'threads';
  readonly timeMs: number;
  readonly client: number;
  /** When the counters were last read. */
  readonly sinceMs: number;
  /**
   * Since when a frame has been overdue. Absent in the sample that ends a gap, and in samples of steadily slow frames.
   */
  readonly dueMs?: number;
  readonly app?: SideFacts;
  readonly compositor?: SideFacts;
  readonly cpu?: undefined;
}

/** The CPU time of each side between `sinceMs` and `timeMs`, and the number of the client's frames in that time. */
export interface CpuReading {
  readonly type: 'threads';
  readonly timeMs: number;
  readonly client: number;
  readonly sinceMs: number;
  readonly cpu: { readonly frames: number; readonly appMs?: number; readonly compositorMs?: number };
}

export type ThreadsRecord = ThreadSample | CpuReading;
