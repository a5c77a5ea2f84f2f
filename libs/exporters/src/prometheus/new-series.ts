/** A sample of a counter or a histogram, with its name and labels. */
const CUMULATIVE = /^(wlhax_\w+_(?:total|bucket|sum|count)\{(?:[^"}]|"(?:[^"\\]|\\.)*")*\}) .*$/gm;

/**
 * `rate` and `increase` cannot see the value that a series is born with, and the labels of a finding or a new app are not
 * known in advance. So Prometheus gets each new series at zero, and its real value from the next scrape on.
 */
export class NewSeries {
  private known: Set<string> | undefined;

  startAtZero(page: string): string {
    // What happened before the first scrape did not happen just now.
    const first = !this.known;
    const known = (this.known ??= new Set());
    return page.replace(CUMULATIVE, (line, series: string) => {
      if (known.has(series)) return line;
      // A copy, because a slice would keep the whole page alive.
      known.add(Buffer.from(series).toString());
      return first ? line : `${series} 0`;
    });
  }
}
