import { MAX_HELD_EVENTS } from '../limits';

/** Emits its event and returns true, or returns false to wait. It must not wait if `nowMs` is Infinity. */
export type DeferredEvent = (nowMs: number) => boolean;

const IDLE_MS = 100;

/** Keeps the timing events of one client in order, while a frame waits for its verdict. */
export class OrderedEvents {
  private readonly deferred: DeferredEvent[] = [];
  private next = 0;
  private addedMs = 0;

  /** @param waiting The queues that must be flushed again as time passes. */
  constructor(private readonly waiting: Set<OrderedEvents>) {}

  add(emit: DeferredEvent, nowMs: number): void {
    const { deferred } = this;
    if (deferred.length === 0 && emit(nowMs)) return;
    deferred.push(emit);
    this.addedMs = nowMs;
    this.waiting.add(this);
    if (deferred.length - this.next <= MAX_HELD_EVENTS) return;
    deferred[this.next++](Infinity);
    this.flush(nowMs);
  }

  /** Drops the events that are waiting. */
  clear(): void {
    this.deferred.length = this.next = 0;
  }

  flush(nowMs: number): void {
    const { deferred } = this;
    // Stay registered for a while after the queue empties, since the next frame will wait too.
    if (deferred.length === 0) return void (nowMs > this.addedMs + IDLE_MS && this.waiting.delete(this));
    while (this.next < deferred.length && deferred[this.next](nowMs)) this.next++;
    if (this.next * 2 < deferred.length) return;
    deferred.splice(0, this.next);
    this.next = 0;
  }
}
