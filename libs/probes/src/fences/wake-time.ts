import { thousandths } from '@wlhax/model/units';
import { OwnRunQueueWait } from '@wlhax/sys';

/** A shorter wait may not have slept at all. */
const MIN_SLEEP_MS = 0.5;

/**
 * The earliest time at which the event that woke this thread can have happened. A thread that was busy, starved or
 * stopped wakes late.
 */
export class WakeTime {
  fromMs: number;
  private readonly wait = new OwnRunQueueWait();
  private queuedMs = 0;
  private sleptMs = 0;
  /** No event that is still unhandled had happened by this time. */
  private clearMs: number;

  constructor(private readonly now: () => number) {
    this.fromMs = this.clearMs = now();
  }

  beforeSleep(): void {
    this.sleptMs = this.now();
  }

  /** @param uninterrupted No signal ended the wait. One does when the process continues after a stop. */
  afterWake(uninterrupted: boolean): void {
    const wokeMs = this.now();
    const beforeMs = this.queuedMs;
    this.queuedMs = this.wait.totalMs();
    const wokenMs = thousandths(wokeMs - (this.queuedMs - beforeMs));
    this.fromMs = uninterrupted && wokenMs - this.sleptMs >= MIN_SLEEP_MS ? wokenMs : this.clearMs;
    if (uninterrupted) this.clearMs = Math.max(this.sleptMs, wokenMs);
  }

  close(): void {
    this.wait.close();
  }
}
