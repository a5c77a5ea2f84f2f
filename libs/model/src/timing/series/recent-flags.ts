/** The share of true values among the last few booleans. */
export class RecentFlags {
  count = 0;
  private bits = 0;
  private set = 0;

  /** @param capacity At most 30, so that the bits stay a small integer. */
  constructor(private readonly capacity: number) {}

  /** 0 if there are no values. */
  get share(): number {
    return this.set / (this.count || 1);
  }

  add(yes: boolean): void {
    const oldest = 1 << (this.capacity - 1);
    if (this.count < this.capacity) this.count++;
    this.set += Number(yes) - (this.bits & oldest ? 1 : 0);
    this.bits = ((this.bits & ~oldest) << 1) | Number(yes);
  }
}
