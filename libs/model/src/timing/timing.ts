import type { StateEvent } from '../state/events';
import type { Tracker } from '../state/tracker';
import type { TimingEvent } from './events';
import { fenceEvidence, type FenceRecord } from './evidence/fences';
import { stackEvidence, type StacksRecord } from './evidence/stacks';
import { Stalls, type StallRecord } from './evidence/stalls';
import { threadEvidence, type ThreadsRecord } from './evidence/threads';
import { TIMING_TRACKERS } from './trackers';

/** What each clock read, in milliseconds, at the start of the session; by clock id. */
export type ClockOrigins = Readonly<Record<number, number | undefined>>;

export type ProbeRecord = ThreadsRecord | FenceRecord | StacksRecord | StallRecord;

/** What the timing of all clients shares. */
export class Timing {
  clocks: ClockOrigins = {};
  /** Nothing before this is measured. */
  fromMs = 0;
  nowMs = 0;
  readonly threads = threadEvidence();
  readonly fences = fenceEvidence();
  readonly stacks = stackEvidence();
  readonly stalls = new Stalls();

  constructor(readonly emit: (event: StateEvent | TimingEvent) => void) {}

  get trackers(): readonly Tracker[] {
    return [...TIMING_TRACKERS, ...(this.fences?.trackers ?? [])];
  }

  advance(timeMs: number): void {
    this.nowMs = timeMs;
  }

  add(record: ProbeRecord): void {
    if (record.type === 'threads') this.threads?.add(record);
    else if (record.type === 'fence') this.fences?.add(record);
    else if (record.type === 'stacks') this.stacks?.add(record);
    else this.stalls.add(record);
  }
}
