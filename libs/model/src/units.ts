/** Rounds to three decimals: for milliseconds, to whole microseconds. */
export function thousandths(value: number): number {
  return Math.round(value * 1000) / 1000;
}

/** The difference of two times, without the noise of binary fractions. Records are whole microseconds. */
export function elapsed(startMs: number, endMs: number): number {
  return Math.max(0, thousandths(endMs - startMs));
}

/** Formats a duration with about three significant digits, in a suitable unit. */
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
export function formatCounts(counts: Readonly<Record<string, number>>): string {
  return Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${formatCount(count)} ${name}`)
    .join(', ');
}

const UNITS_IN_MS = { us: 0.001, µs: 0.001, ms: 1, sec: 1000, s: 1000, min: 60_000, m: 60_000, h: 3_600_000 };
const DURATION_PART = new RegExp(
  String.raw`\s*(\d+(?:\.\d+)?|\.\d+)\s*(${Object.keys(UNITS_IN_MS).join('|')})\s*`,
  'gy',
);
/** The longest delay that a timer accepts. */
const MAX_DURATION_MS = 2 ** 31 - 1;

/** Parses `500ms` or `1m30s` to milliseconds. A bare number is seconds. Throws a SyntaxError. */
export function parseDuration(text: string): number {
  const spelt = /^[\d.]+$/.test(text) ? `${text}s` : text.toLowerCase();
  const parts = [...spelt.matchAll(DURATION_PART)];
  const ms = parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * UNITS_IN_MS[unit as 's'], 0);
  // Without the rounding, 1.1 s would be 1100.0000000000002 ms.
  if (spelt !== '' && parts.map(([whole]) => whole).join('') === spelt && ms <= MAX_DURATION_MS)
    return Number(ms.toPrecision(12));
  throw new SyntaxError('write it like 500ms, 30s, 1m30s or 2h, and under 24 days');
}
