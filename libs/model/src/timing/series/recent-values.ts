/** The last few values of a series. */
export class RecentValues {
  /** Oldest first. */
  readonly values: number[] = [];
  readonly sorted: number[] = [];

  constructor(private readonly capacity: number) {}

  get count(): number {
    return this.values.length;
  }

  add(value: number): void {
    const { values, sorted } = this;
    let at = values.push(value) > this.capacity ? sorted.indexOf(values.shift() ?? NaN) : sorted.length;
    for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
    for (; at < sorted.length - 1 && sorted[at + 1] < value; at++) sorted[at] = sorted[at + 1];
    sorted[at] = value;
  }

  clear(): void {
    this.values.length = this.sorted.length = 0;
  }

  /** By nearest rank; 0 with no values. */
  percentile(percent: number): number {
    const { sorted } = this;
    return sorted.length === 0 ? 0 : sorted[Math.max(0, Math.ceil((percent * sorted.length) / 100) - 1)];
  }
}
