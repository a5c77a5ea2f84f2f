import { MAX_HELD_EVENTS } from '../limits';

/** Emits its event and returns true, or returns false to wait. With Infinity for the time it must not wait. */
export type Step = (nowMs: number) => boolean;

const IDLE_MS = 100;

/** Keeps the timing events of one client in order, while a frame waits for its verdict. */
export class HeldEvents {
  private readonly steps: Step[] = [];
  private next = 0;
  private addedMs = 0;

  /** @param waiting Those that have to be asked again as time passes. */
  constructor(private readonly waiting: Set<HeldEvents>) {}

  add(step: Step, nowMs: number): void {
    const { steps } = this;
    if (steps.length === 0 && step(nowMs)) return;
    steps.push(step);
    this.addedMs = nowMs;
    this.waiting.add(this);
    if (steps.length - this.next <= MAX_HELD_EVENTS) return;
    steps[this.next++](Infinity);
    this.release(nowMs);
  }

  /** Drops what waits. */
  clear(): void {
    this.steps.length = this.next = 0;
  }

  release(nowMs: number): void {
    const { steps } = this;
    // Not as soon as it is empty, since the next frame will wait too.
    if (steps.length === 0) return void (nowMs > this.addedMs + IDLE_MS && this.waiting.delete(this));
    while (this.next < steps.length && steps[this.next](nowMs)) this.next++;
    if (this.next * 2 < steps.length) return;
    steps.splice(0, this.next);
    this.next = 0;
  }
}
