import { DDSketch } from '@datadog/sketches-js';

/** Up to this many samples are kept as they are. */
const EXACT_SAMPLES = 128;
const RELATIVE_ACCURACY = 0.0025;

/** Percentiles in bounded memory. Count, sum, minimum and maximum are always exact. */
export class Distribution {
  count = 0;
  sum = 0;
  private least = Infinity;
  private most = -Infinity;
  private samples: number[] = [];
  private sketch: DDSketch | undefined;

  get max(): number | undefined {
    return this.count > 0 ? this.most : undefined;
  }

  get mean(): number | undefined {
    return this.count > 0 ? this.sum / this.count : undefined;
  }

  add(value: number): void {
    this.count++;
    this.sum += value;
    if (value < this.least) this.least = value;
    if (value > this.most) this.most = value;
    if (this.sketch) this.sketch.accept(value);
    else if (this.samples.push(value) > EXACT_SAMPLES) this.toSketch();
  }

  merge(other: Distribution): this {
    if (!other.sketch) {
      for (const value of other.samples) this.add(value);
      return this;
    }
    this.toSketch().merge(other.sketch);
    this.count += other.count;
    this.sum += other.sum;
    this.least = Math.min(this.least, other.least);
    this.most = Math.max(this.most, other.most);
    return this;
  }

  /** By nearest rank: the smallest sample that `percent` of them do not exceed. */
  percentile(percent: number): number | undefined {
    if (this.count === 0) return undefined;
    const rank = Math.max(1, Math.ceil((percent * this.count) / 100));
    if (rank === this.count) return this.most;
    if (!this.sketch) return this.samples.toSorted((a, b) => a - b)[rank - 1];
    // The sketch takes a fractional index; aim at the middle of the wanted sample.
    const estimate = this.sketch.getValueAtQuantile((rank - 0.5) / (this.count - 1));
    return Math.min(this.most, Math.max(this.least, estimate));
  }

  private toSketch(): DDSketch {
    this.sketch ??= new DDSketch({ relativeAccuracy: RELATIVE_ACCURACY });
    for (const value of this.samples) this.sketch.accept(value);
    this.samples = [];
    return this.sketch;
  }
}
