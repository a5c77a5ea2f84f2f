import type { Client } from '../../state/client';
import type { Cause, Side } from '../events';

/** What the thread probe saw. */
export interface ThreadsRecord {
  readonly type: 'threads';
  readonly timeMs: number;
}

/** What one thread did in a span of time. */
export interface ThreadActivity {
  readonly pid: number;
  readonly tid: number;
  readonly name: string;
  /** On a CPU, and waiting for one. */
  readonly runningMs: number;
  readonly starvedMs: number;
  /** The kernel function in which it slept. */
  readonly waitingIn?: string;
}

/** What one side did in a span of time. */
export interface Activity {
  /** `rest`: asleep in its event loop, with its events read and no thread busy. */
  readonly cause: Exclude<Cause, 'gpu' | 'proxy'> | 'rest';
  readonly thread?: string;
  readonly waitingIn?: string;
  /** The few that matter, the most telling first. */
  readonly threads: readonly ThreadActivity[];
}

/** CPU time of a side's processes, divided by the frames of that time. */
export interface CpuUse {
  readonly perFrameMs: number | undefined;
  /** Over about the last second; 1 is a whole core. */
  readonly recentShare: number | undefined;
  readonly totalMs: number;
}

export interface ThreadEvidence {
  add(record: ThreadsRecord): void;
  /** Samples up to that time may still come. */
  pending(client: Client, untilMs: number): boolean;
  /** Undefined where nothing was sampled. `toMs` may be now, for a frame that is still owed. */
  activity(client: Client, side: Side, fromMs: number, toMs: number): Activity | undefined;
  /** It stays after the client has ended. */
  cpu(client: Client, side: Side): CpuUse | undefined;
  /** The client has ended, and its last frame was judged. */
  forget(client: Client): void;
}

export function threadEvidence(): ThreadEvidence | undefined {
  return undefined;
}
