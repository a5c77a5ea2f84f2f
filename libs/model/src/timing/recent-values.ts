/** The last few values of a series. */
export class RecentValues {
  readonly values: number[] = [];

  constructor(private readonly capacity: number) {}

  add(value: number): void {
    if (this.values.push(value) > this.capacity) this.values.shift();
  }

  clear(): void {
    this.values.length = 0;
  }

  /** By nearest rank; 0 with no values. */
  percentile(percent: number): number {
    return this.values.toSorted((a, b) => a - b)[Math.ceil((percent * this.values.length) / 100) - 1] ?? 0;
  }
}
