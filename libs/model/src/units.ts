/** Rounds to three decimals: for milliseconds, to whole microseconds. */
export function thousandths(value: number): number {
  return Math.round(value * 1000) / 1000;
}

/** The difference of two times, without the noise of binary fractions. Records are whole microseconds. */
export function elapsed(startMs: number, endMs: number): number {
  return Math.max(0, thousandths(endMs - startMs));
}

/** Three significant digits or so, in the unit that suits. */
export function formatMs(ms: number): string {
  if (ms >= 1000) return `${(ms / 1000).toFixed(ms >= 10_000 ? 1 : 2)} s`;
  if (ms >= 100) return `${ms.toFixed(0)} ms`;
  return ms >= 1 || ms === 0 ? `${ms.toFixed(1)} ms` : `${(ms * 1000).toFixed(0)} µs`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 frame`, `1,200 frames`. */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatSize({ width, height }: { readonly width: number; readonly height: number }): string {
  return `${width}×${height}`;
}

/** `3 client, 1 compositor`: the names whose count is not zero. */
export function formatTally(tally: Readonly<Record<string, number>>): string {
  return Object.entries(tally)
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${formatCount(count)} ${name}`)
    .join(', ');
}
