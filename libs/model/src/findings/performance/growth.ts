const MIN_RISES = 5;
/** After this many samples with no new peak, growth has stopped. */
const MAX_PAUSE = 10;

/** Tells steady growth from a burst or a sawtooth, given a sample about once a second. */
export class Growth {
  private from: { value: number; allowance: number; timeMs: number } | undefined;
  private peak = 0;
  private rises = 0;
  private pause = 0;

  /**
   * @param allowance How much of the value has a legitimate cause.
   * @returns At each new peak of a steady rise: by how much it grew, and how much of that is unexplained.
   */
  sample(
    value: number,
    allowance: number,
    timeMs: number,
  ): { grown: number; excess: number; overMs: number } | undefined {
    const { from } = this;
    const rose = value > this.peak;
    this.pause = rose ? 0 : this.pause + 1;
    if (
      !from ||
      this.pause > MAX_PAUSE ||
      (!rose && (this.rises === 0 || value < (from.value + this.peak) / 2))
    ) {
      this.from = { value, allowance, timeMs };
      this.peak = value;
      this.rises = this.pause = 0;
      return undefined;
    }
    if (!rose) return undefined;
    this.peak = value;
    if (++this.rises < MIN_RISES) return undefined;
    const grown = value - from.value;
    return { grown, excess: grown - Math.max(0, allowance - from.allowance), overMs: timeMs - from.timeMs };
  }
}
