export interface Interval {
  readonly fromMs: number;
  /** Infinity while the interval is open. */
  toMs: number;
}

/** Enough, because a frame is classified within seconds, and these conditions change only as fast as a person acts. */
const INTERVALS_KEPT = 16;

/** The latest intervals in which a condition was true. */
export class IntervalHistory {
  private intervals: readonly Interval[] = [];

  get ever(): boolean {
    return this.intervals.length > 0;
  }

  set(holds: boolean, timeMs: number): void {
    const last = this.intervals.at(-1);
    if (holds === (last?.toMs === Infinity)) return;
    if (holds)
      this.intervals = [...this.intervals.slice(1 - INTERVALS_KEPT), { fromMs: timeMs, toMs: Infinity }];
    else if (last) last.toMs = timeMs;
  }

  /** The latest interval that overlaps the given time range. */
  within(fromMs: number, toMs: number): Interval | undefined {
    return this.intervals.findLast((interval) => interval.fromMs <= toMs && interval.toMs > fromMs);
  }
}
