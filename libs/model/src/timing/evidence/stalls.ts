/** The relay did not run for `lateMs` of the time between `sinceMs` and `timeMs`. */
export interface StallRecord {
  readonly type: 'stall';
  readonly timeMs: number;
  readonly sinceMs: number;
  readonly lateMs: number;
}

const MAX_STALLS = 256;

/** When wlhax itself was late. */
export class RelayStalls {
  private readonly recent: StallRecord[] = [];

  add(record: StallRecord): void {
    if (this.recent.push(record) > MAX_STALLS) this.recent.shift();
  }

  /** An upper bound on how long wlhax delayed traffic between the two times. */
  within(fromMs: number, toMs: number): number {
    let totalMs = 0;
    for (const { sinceMs, timeMs, lateMs } of this.recent)
      totalMs += Math.max(0, Math.min(lateMs, Math.min(toMs, timeMs) - Math.max(fromMs, sinceMs)));
    return totalMs;
  }
}
