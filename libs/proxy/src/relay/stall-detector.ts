import type { ProbeRecord } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { OwnRunQueueWait } from '@wlhax/sys';

/** A shorter delay cannot be told from the usual cost of waking up. */
const MIN_DELAY_MS = 1.5;
/** So a burst of round-trips reads the scheduler's statistics once, not once each. */
const CHECK_EVERY_MS = 4;
/** Longer than the gaps of an animation, so this timeout adds no wake-ups to one. */
const WATCH_MS = 50;
const WATCHFUL_MS = 200;

/**
 * Detects when the relay thread was stopped, busy or waiting for a CPU, so that neither side is blamed for that delay.
 */
export class StallDetector {
  private readonly wait = new OwnRunQueueWait();
  private sleptMs: number;
  private wokeMs = 0;
  private activeMs = -Infinity;
  private checkedMs: number;
  private waitedMs: number;
  /** The last wait timed out with nothing ready, so waking late from it delayed nobody. */
  private idle = false;

  constructor(
    private readonly now: () => number,
    private readonly report: (record: Extract<ProbeRecord, { type: 'stall' }>) => void,
  ) {
    this.waitedMs = this.wait.totalMs();
    this.sleptMs = this.checkedMs = now();
  }

  /** Gives every wait a timeout for a while after traffic, so that a wait which overruns it reveals a stop. */
  limit(timeoutMs: number): number {
    return timeoutMs < 0 && this.sleptMs - this.activeMs < WATCHFUL_MS ? WATCH_MS : timeoutMs;
  }

  /**
   * @param ready What `epoll_wait` returned. A stop interrupts it, unless traffic ended the wait first. When the stop
   * began is not known.
   */
  afterWake(ready: number, timeoutMs: number): void {
    const timeMs = (this.wokeMs = this.now());
    const waitedMs = timeMs - this.sleptMs;
    const overran = ready > 0 && timeoutMs >= 0 && waitedMs > timeoutMs + CHECK_EVERY_MS;
    this.idle = ready === 0 && timeoutMs > 0;
    if (ready > 0) this.activeMs = timeMs;
    if (ready < 0 || overran) this.stalled(this.sleptMs, timeMs, waitedMs);
  }

  /** Call after everything that was ready has been forwarded. */
  beforeSleep(): void {
    const timeMs = (this.sleptMs = this.now());
    if (timeMs - this.wokeMs >= CHECK_EVERY_MS) this.stalled(this.wokeMs, timeMs, timeMs - this.wokeMs);
    if (timeMs - this.checkedMs < CHECK_EVERY_MS) return;
    const waitedMs = this.wait.totalMs();
    const lateMs = waitedMs - this.waitedMs;
    // A thread waits for a CPU between being woken and running.
    if (!this.idle) this.stalled(Math.max(this.checkedMs, this.wokeMs - lateMs), timeMs, lateMs);
    this.waitedMs = waitedMs;
    this.checkedMs = timeMs;
  }

  close(): void {
    this.wait.close();
  }

  private stalled(sinceMs: number, timeMs: number, lateMs: number): void {
    if (lateMs >= MIN_DELAY_MS)
      this.report({ type: 'stall', timeMs, sinceMs: thousandths(sinceMs), lateMs: thousandths(lateMs) });
  }
}
