/** The last few values of a series. Each frame adds to several of these, so adding calls nothing and allocates nothing. */
export class RecentValues {
  count = 0;
  /** A ring of the values, and after it the same values in ascending order. */
  private readonly slots: number[] = [];
  private next = 0;

  constructor(private readonly capacity: number) {
    for (let at = 0; at < 2 * capacity; at++) this.slots.push(NaN);
  }

  get oldest(): number | undefined {
    return this.count === 0 ? undefined : this.slots[this.count < this.capacity ? 0 : this.next];
  }

  get newest(): number | undefined {
    return this.count === 0 ? undefined : this.slots[(this.next || this.capacity) - 1];
  }

  add(value: number): void {
    const { slots, capacity, next } = this;
    let at = capacity;
    if (this.count < capacity) at += this.count++;
    else while (at < 2 * capacity - 1 && slots[at] !== slots[next]) at++;
    for (; at > capacity && slots[at - 1] > value; at--) slots[at] = slots[at - 1];
    for (; at < capacity + this.count - 1 && slots[at + 1] < value; at++) slots[at] = slots[at + 1];
    slots[at] = slots[next] = value;
    this.next = (next + 1) % capacity;
  }

  clear(): void {
    this.count = this.next = 0;
  }

  /** From 0 for the smallest. */
  ranked(rank: number): number {
    return this.slots[this.capacity + rank];
  }

  /** By nearest rank; 0 with no values. */
  percentile(percent: number): number {
    return this.count === 0 ? 0 : this.ranked(Math.max(0, Math.ceil((percent * this.count) / 100) - 1));
  }
}
