import { closeSync, openSync, readSync } from 'node:fs';
import { thousandths } from '@wlhax/model/units';

/** A wait that was shorter may not have slept at all. */
const MIN_SLEEP_MS = 0.5;

/** How early that can have happened which woke this thread. A thread that was busy, starved or stopped comes late. */
export class WakeTime {
  fromMs: number;
  private fd: number | undefined;
  private readonly text = Buffer.alloc(80);
  private queuedMs = 0;
  private sleptMs = 0;
  /** Nothing that is still to be handled had happened by then. */
  private clearMs: number;

  constructor(private readonly now: () => number) {
    this.fromMs = this.clearMs = now();
    try {
      this.fd = openSync('/proc/thread-self/schedstat', 'r');
    } catch {
      // Without it, only a stop or a long turn is noticed.
    }
  }

  sleeps(): void {
    this.sleptMs = this.now();
  }

  /** @param whole No signal ended the wait, as one does when the process goes on after a stop. */
  woke(whole: boolean): void {
    const wokeMs = this.now();
    const beforeMs = this.queuedMs;
    this.queuedMs = this.timeWaitingForCpu();
    const wokenMs = thousandths(wokeMs - (this.queuedMs - beforeMs));
    this.fromMs = whole && wokenMs - this.sleptMs >= MIN_SLEEP_MS ? wokenMs : this.clearMs;
    if (whole) this.clearMs = Math.max(this.sleptMs, wokenMs);
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
  }

  private timeWaitingForCpu(): number {
    if (this.fd === undefined) return 0;
    const length = readSync(this.fd, this.text, 0, this.text.length, 0);
    return Number(this.text.toString('latin1', 0, length).split(' ')[1]) / 1e6;
  }
}
