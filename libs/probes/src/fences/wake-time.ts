import { thousandths } from '@wlhax/model/units';
import { OwnWait } from '../proc';

/** A wait that was shorter may not have slept at all. */
const MIN_SLEEP_MS = 0.5;

/** How early that can have happened which woke this thread. A thread that was busy, starved or stopped comes late. */
export class WakeTime {
  fromMs: number;
  private readonly wait = new OwnWait();
  private queuedMs = 0;
  private sleptMs = 0;
  /** Nothing that is still to be handled had happened by then. */
  private clearMs: number;

  constructor(private readonly now: () => number) {
    this.fromMs = this.clearMs = now();
  }

  sleeps(): void {
    this.sleptMs = this.now();
  }

  /** @param whole No signal ended the wait, as one does when the process goes on after a stop. */
  woke(whole: boolean): void {
    const wokeMs = this.now();
    const beforeMs = this.queuedMs;
    this.queuedMs = this.wait.totalMs();
    const wokenMs = thousandths(wokeMs - (this.queuedMs - beforeMs));
    this.fromMs = whole && wokenMs - this.sleptMs >= MIN_SLEEP_MS ? wokenMs : this.clearMs;
    if (whole) this.clearMs = Math.max(this.sleptMs, wokenMs);
  }

  close(): void {
    this.wait.close();
  }
}
