import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Tracker } from '../state/tracker';
import type { TimingEvent } from './events';
import { fenceEvidence, type FenceRecord } from './evidence/fences';
import { stackEvidence, type StacksRecord } from './evidence/stacks';
import { Stalls, type StallRecord } from './evidence/stalls';
import { threadEvidence, type ThreadsRecord } from './evidence/threads';
import type { HeldEvents } from './held-events';
import { TIMING_TRACKERS } from './trackers';

/** What each clock read, in milliseconds, at the start of the session; by clock id. */
export type ClockOrigins = Readonly<Record<number, number | undefined>>;

export type ProbeRecord = ThreadsRecord | FenceRecord | StacksRecord | StallRecord;

/** So the cost of asking again does not grow with the traffic. */
const LOOK_EVERY_MS = 4;

/** What the timing of all clients shares. */
export class Timing {
  clocks: ClockOrigins = {};
  /** Nothing before this is measured. */
  fromMs = 0;
  nowMs = 0;
  readonly threads = threadEvidence(this);
  readonly fences = fenceEvidence();
  readonly stacks = stackEvidence();
  readonly stalls = new Stalls();
  readonly waiting = new Set<HeldEvents>();
  private nextLookMs = 0;

  constructor(
    readonly emit: (event: StateEvent | TimingEvent) => void,
    readonly fail: (client: Client, error: unknown) => void,
  ) {}

  get trackers(): readonly Tracker[] {
    return [...TIMING_TRACKERS, ...this.fences.trackers];
  }

  advance(timeMs: number): void {
    this.nowMs = timeMs;
    if (this.waiting.size === 0 || timeMs < this.nextLookMs) return;
    this.nextLookMs = timeMs + LOOK_EVERY_MS;
    for (const held of this.waiting) held.release(timeMs);
  }

  add(record: ProbeRecord): void {
    if (record.type === 'threads') this.threads.add(record);
    else if (record.type === 'fence') this.fences.add(record);
    else if (record.type === 'stacks') this.stacks.add(record);
    else this.stalls.add(record);
    // What it says may be all that a frame was waiting for.
    if (record.type !== 'stall') for (const held of this.waiting) held.release(this.nowMs);
  }
}
