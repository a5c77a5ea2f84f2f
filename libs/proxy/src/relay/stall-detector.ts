import type { ProbeRecord } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { OwnWait } from './proc';

/** Less cannot be told from the usual cost of waking up. */
const MIN_DELAY_MS = 1.5;
/** So a burst of round-trips pays for one look at the scheduler's figures, not one each. */
const LOOK_EVERY_MS = 4;
/** Longer than the gaps of an animation, so it adds no wake-up to one. */
const WATCH_MS = 50;
const WATCHFUL_MS = 200;

/** Notices when the relay thread was stopped, busy or kept from a CPU, so that nobody else gets the blame. */
export class OwnDelay {
  private readonly wait = new OwnWait();
  private sleptMs: number;
  private wokeMs = 0;
  private activeMs = -Infinity;
  private lookedMs: number;
  private waitedMs: number;
  /** The last wait ran out with nothing ready, so waking late from it kept nobody waiting. */
  private idle = false;

  constructor(
    private readonly now: () => number,
    private readonly report: (record: Extract<ProbeRecord, { type: 'stall' }>) => void,
  ) {
    this.waitedMs = this.wait.totalMs();
    this.sleptMs = this.lookedMs = now();
  }

  /** Soon after traffic no wait is endless, so that one which overruns its time shows a stop. */
  limit(timeoutMs: number): number {
    return timeoutMs < 0 && this.sleptMs - this.activeMs < WATCHFUL_MS ? WATCH_MS : timeoutMs;
  }

  /**
   * @param ready What `epoll_wait` returned. A stop interrupts it, unless traffic ended the wait first. When the
   * stop began is not known.
   */
  woke(ready: number, timeoutMs: number): void {
    const timeMs = (this.wokeMs = this.now());
    const waitedMs = timeMs - this.sleptMs;
    const overran = ready > 0 && timeoutMs >= 0 && waitedMs > timeoutMs + LOOK_EVERY_MS;
    this.idle = ready === 0 && timeoutMs > 0;
    if (ready > 0) this.activeMs = timeMs;
    if (ready < 0 || overran) this.stalled(this.sleptMs, timeMs, waitedMs);
  }

  /** After all that was ready has been forwarded. */
  sleeps(): void {
    const timeMs = (this.sleptMs = this.now());
    if (timeMs - this.wokeMs >= LOOK_EVERY_MS) this.stalled(this.wokeMs, timeMs, timeMs - this.wokeMs);
    if (timeMs - this.lookedMs < LOOK_EVERY_MS) return;
    const waitedMs = this.wait.totalMs();
    const lateMs = waitedMs - this.waitedMs;
    // A thread waits for a CPU between being woken and running.
    if (!this.idle) this.stalled(Math.max(this.lookedMs, this.wokeMs - lateMs), timeMs, lateMs);
    this.waitedMs = waitedMs;
    this.lookedMs = timeMs;
  }

  close(): void {
    this.wait.close();
  }

  private stalled(sinceMs: number, timeMs: number, lateMs: number): void {
    if (lateMs >= MIN_DELAY_MS)
      this.report({ type: 'stall', timeMs, sinceMs: thousandths(sinceMs), lateMs: thousandths(lateMs) });
  }
}
