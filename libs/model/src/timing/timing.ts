import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Tracker } from '../state/tracker';
import { Evidence, type ProbeRecord } from './evidence/evidence';
import type { HeldEvents } from './held-events';
import type { ClockOrigins, Setting } from './observe/client-watch';
import type { TimingEvent } from './observe/events';
import { TIMING_TRACKERS } from './observe/trackers';

/** So the cost of asking again does not grow with the traffic. */
const LOOK_EVERY_MS = 4;

/** What the timing of all clients shares. */
export class Timing implements Setting {
  clocks: ClockOrigins = {};
  fromMs = 0;
  nowMs = 0;
  readonly evidence: Evidence = new Evidence(this);
  readonly waiting = new Set<HeldEvents>();
  private nextLookMs = 0;

  constructor(
    readonly emit: (event: StateEvent | TimingEvent) => void,
    readonly fail: (client: Client, error: unknown) => void,
  ) {}

  get trackers(): readonly Tracker[] {
    return [...TIMING_TRACKERS, ...this.evidence.fences.trackers];
  }

  advance(timeMs: number): void {
    this.nowMs = timeMs;
    if (this.waiting.size === 0 || timeMs < this.nextLookMs) return;
    this.nextLookMs = timeMs + LOOK_EVERY_MS;
    for (const held of this.waiting) held.release(timeMs);
  }

  add(record: ProbeRecord): void {
    this.evidence.add(record);
    // What it says may be all that a frame was waiting for.
    if (record.type !== 'stall') for (const held of this.waiting) held.release(this.nowMs);
  }
}
