/**
 * prom-client's histogram rebuilds every line for each scrape, which is most of the cost of metrics, and it cannot give
 * an exemplar the time of its event. This one caches each line's prefix, and the text of an unchanged series.
 */

export type Labels = Readonly<Record<string, string>>;

function labelsText(labels: Labels): string {
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`)
    .join(',');
}

export class HistogramSeries {
  /** For each bucket, of which the last is `+Inf`. */
  private readonly counts: number[];
  private readonly exemplars: string[];
  private readonly starts: readonly string[];
  private sum = 0;
  private cache: { readonly openMetrics: boolean; readonly text: string } | undefined;

  constructor(
    private readonly name: string,
    private readonly bounds: readonly number[],
    private readonly labels: string,
  ) {
    this.starts = [...bounds, '+Inf'].map((bound) => `\n${name}_bucket{le="${bound}",${labels}} `);
    this.counts = this.starts.map(() => 0);
    this.exemplars = this.starts.map(() => '');
  }

  observe(value: number): void {
    this.counts[this.bucketOf(value)]++;
    this.sum += value;
    this.cache = undefined;
  }

  setExemplar(value: number, labels: Labels, unixSeconds: number): void {
    this.exemplars[this.bucketOf(value)] = ` # {${labelsText(labels)}} ${value} ${unixSeconds}`;
    this.cache = undefined;
  }

  text(openMetrics: boolean): string {
    if (this.cache?.openMetrics === openMetrics) return this.cache.text;
    const { name, labels, starts, counts, exemplars } = this;
    let [text, total] = ['', 0];
    for (let index = 0; index < starts.length; index++)
      text += starts[index] + (total += counts[index]) + (openMetrics ? exemplars[index] : '');
    text += `\n${name}_sum{${labels}} ${this.sum}\n${name}_count{${labels}} ${total}`;
    this.cache = { openMetrics, text };
    return text;
  }

  private bucketOf(value: number): number {
    const { bounds } = this;
    let index = 0;
    while (index < bounds.length && value > bounds[index]) index++;
    return index;
  }
}

export class Histogram {
  private readonly all = new Map<string, HistogramSeries>();

  /** @param bounds Ascending. */
  constructor(
    private readonly name: string,
    private readonly help: string,
    private readonly bounds: readonly number[],
  ) {}

  /** Creates the series if necessary. From then on it is exported, even at zero. */
  series(labels: Labels): HistogramSeries {
    const key = labelsText(labels);
    const series = this.all.get(key) ?? new HistogramSeries(this.name, this.bounds, key);
    this.all.set(key, series);
    return series;
  }

  text(openMetrics: boolean): string {
    let text = `# HELP ${this.name} ${this.help}\n# TYPE ${this.name} histogram`;
    for (const series of this.all.values()) text += series.text(openMetrics);
    return text;
  }
}
