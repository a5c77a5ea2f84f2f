import type { ReaderState } from '../relay/ring';

/** More connections often follow one that opened or closed, so the reader does not rest for this long. */
const BUSY_MS = 1000;

/** Decides when the main thread next drains the ring. A wake-up costs more than the frames that it brings. */
export class DrainSchedule {
  private busyUntilMs = 0;

  /** @param mayRest No sink needs the traffic sooner than a second after it passed. */
  constructor(private readonly mayRest: boolean) {}

  connectionChanged(timeMs: number): void {
    this.busyUntilMs = timeMs + BUSY_MS;
  }

  /** @param probesBusy A probe needs to see the model more often than once a second. */
  next(nowMs: number, hadRecords: boolean, probesBusy: boolean): ReaderState {
    if (!hadRecords) return 'idle';
    return this.mayRest && !probesBusy && nowMs > this.busyUntilMs ? 'resting' : 'polling';
  }
}
