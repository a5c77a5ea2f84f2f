import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Tracker } from '../state/tracker';
import { EvidenceStore, type ProbeRecord } from './evidence/evidence-store';
import type { OrderedEvents } from './ordered-events';
import type { ClockOrigins, TimingContext } from './observe/client-observer';
import type { TimingEvent } from './observe/events';
import { TIMING_TRACKERS } from './observe/trackers';

/** Limits how often waiting frames are retried, so that the cost does not grow with the traffic. */
const FLUSH_EVERY_MS = 4;

/** The timing state that all clients share. */
export class Timing implements TimingContext {
  clocks: ClockOrigins = {};
  fromMs = 0;
  nowMs = 0;
  readonly evidence: EvidenceStore = new EvidenceStore(this);
  readonly waiting = new Set<OrderedEvents>();
  private nextFlushMs = 0;

  constructor(
    readonly emit: (event: StateEvent | TimingEvent) => void,
    readonly fail: (client: Client, error: unknown) => void,
  ) {}

  get trackers(): readonly Tracker[] {
    return [...TIMING_TRACKERS, ...this.evidence.fences.trackers];
  }

  advance(timeMs: number): void {
    this.nowMs = timeMs;
    if (this.waiting.size === 0 || timeMs < this.nextFlushMs) return;
    this.nextFlushMs = timeMs + FLUSH_EVERY_MS;
    for (const queue of this.waiting) queue.flush(timeMs);
  }

  add(record: ProbeRecord): void {
    this.evidence.add(record);
    // The record may be the last evidence that a frame was waiting for.
    if (record.type !== 'stall') for (const queue of this.waiting) queue.flush(this.nowMs);
  }
}
