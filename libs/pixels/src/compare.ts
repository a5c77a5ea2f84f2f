/** Compares bitmaps of the same size and format. Rows go through `memcmp`; only those that differ are read by pixel. */
import type { Rectangle } from '@wlhax/model/state';
import type { Bitmap } from './bitmap';
import { areaOf, fromEdges, intersection } from './rectangles';

/** Smaller differences in a channel, as from dithering or antialiasing, leave no trail that one can see. */
const VISIBLE_LEVELS = 8;
/** Samples that differ by more than this show something else. */
const UNLIKE_LEVELS = 32;
const GRID = 40;

export interface Change {
  readonly region: Rectangle;
  /** At most this many pixels have changed. */
  readonly pixels: number;
}

function differsBy(a: number, b: number, levels: number): boolean {
  for (let shift = 0; shift < 32; shift += 8)
    if (Math.abs(((a >>> shift) & 255) - ((b >>> shift) & 255)) > levels) return true;
  return false;
}

/** Undefined if the two are identical. */
export function changeBetween(a: Bitmap, b: Bitmap): Change | undefined {
  const { width, height, format } = a;
  let [left, right, top, bottom, rows] = [width, 0, height, 0, 0];
  const same = (x: number, y: number): boolean =>
    ((a.pixels[y * a.pitch + x] ^ b.pixels[y * b.pitch + x]) & format.mask) === 0;
  for (let y = 0; y < height; y++) {
    if (a.sameSpan(b, y, 0, width)) continue;
    if (!a.sameSpan(b, y, 0, left)) for (let x = 0; x < left; x++) if (!same(x, y)) left = x;
    // So far only the padding differs.
    if (left === width) continue;
    if (!a.sameSpan(b, y, right, width)) for (let x = width; x > right; x--) if (!same(x - 1, y)) right = x;
    top = Math.min(top, y);
    bottom = y + 1;
    rows++;
  }
  return rows > 0
    ? { region: fromEdges(left, top, right, bottom), pixels: rows * (right - left) }
    : undefined;
}

/** The visible changes within the region that none of the rectangles covers. */
export function changeOutside(
  a: Bitmap,
  b: Bitmap,
  region: Rectangle,
  covered: readonly Rectangle[],
): Change | undefined {
  const parts = covered.map((one) => intersection(one, region)).sort((one, other) => one.x - other.x);
  if (parts.some((part) => areaOf(part) === areaOf(region))) return undefined;
  let [left, right, top, bottom, pixels] = [a.width, 0, a.height, 0, 0];
  const scan = (y: number, fromX: number, toX: number): void => {
    if (a.sameSpan(b, y, fromX, toX)) return;
    for (let x = fromX; x < toX; x++) {
      if (a.pixels[y * a.pitch + x] === b.pixels[y * b.pitch + x]) continue;
      if (!differsBy(a.argbAt(x, y), b.argbAt(x, y), VISIBLE_LEVELS)) continue;
      left = Math.min(left, x);
      right = Math.max(right, x + 1);
      top = Math.min(top, y);
      bottom = y + 1;
      pixels++;
    }
  };
  for (let y = region.y; y < region.y + region.height; y++) {
    let x = region.x;
    for (const part of parts) {
      if (y < part.y || y >= part.y + part.height || part.width === 0) continue;
      scan(y, x, part.x);
      x = Math.max(x, part.x + part.width);
    }
    scan(y, x, region.x + region.width);
  }
  return pixels > 0 ? { region: fromEdges(left, top, right, bottom), pixels } : undefined;
}

/** The colours at a grid of points. Its rows and columns are sheared, so that it does not follow lines of text. */
export function samplesOf(bitmap: Bitmap): Int32Array {
  const samples = new Int32Array(GRID * GRID);
  for (let at = 0; at < samples.length; at++) {
    const [column, row] = [at % GRID, Math.floor(at / GRID)];
    const x = Math.floor(((column + row / GRID) * bitmap.width) / GRID);
    samples[at] = bitmap.argbAt(x, Math.floor(((row + column / GRID) * bitmap.height) / GRID));
  }
  return samples;
}

/** From 0 to 1: the share of the samples that show something else. */
export function unlikeness(a: Int32Array, b: Int32Array): number {
  let count = 0;
  for (let at = 0; at < a.length; at++)
    if (a[at] !== b[at] && differsBy(a[at], b[at], UNLIKE_LEVELS)) count++;
  return count / a.length;
}

/** Whether it has only one colour. */
export function isBlank(bitmap: Bitmap, samples: Int32Array): boolean {
  if (samples.some((sample) => sample !== samples[0])) return false;
  for (let x = 0; x < bitmap.width; x++) if (bitmap.argbAt(x, 0) !== samples[0]) return false;
  for (let y = 1; y < bitmap.height; y++) if (!bitmap.sameSpan(bitmap, y, 0, bitmap.width, 0)) return false;
  return true;
}
