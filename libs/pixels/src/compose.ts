/** Draws a window's picture from the copies of its surfaces. */
import type { Point, Rectangle, Size } from '@wlhax/model/state';
import type { Bitmap } from './bitmap';
import type { Layer, Layout } from './layout';
import { apply, inverse, mapRectangle, toBuffer, type Mapping } from './mapping';
import { grown, intersection, moved } from './rectangles';
import type { SurfaceContent } from './surface-content';

/** Not premultiplied, as PNG needs it. */
export interface Image extends Size {
  readonly rgba: ArrayBuffer;
}

/** A region of a surface's buffer, which gets an outline. */
export interface Mark {
  readonly content: SurfaceContent;
  readonly region: Rectangle;
}

export interface ComposeOptions {
  readonly mark?: Mark;
  /** Scales without smoothing. */
  readonly fast?: boolean;
}

/** Premultiplied ARGB. */
interface Canvas extends Size {
  readonly pixels: Int32Array;
}

const MARK = { colour: 0xffff00ff | 0, thickness: 2 };
/** These select two channels each, with room between them for a product. */
const RED_BLUE = 0x00ff00ff;

/** @param weight The share of `b`, from 0 to 256. */
function mix(a: number, b: number, weight: number): number {
  if (a === b) return a;
  const low = Math.imul(a & RED_BLUE, 256 - weight) + Math.imul(b & RED_BLUE, weight);
  const high = Math.imul((a >>> 8) & RED_BLUE, 256 - weight) + Math.imul((b >>> 8) & RED_BLUE, weight);
  return ((low >>> 8) & RED_BLUE) | (high & ~RED_BLUE);
}

function over(top: number, below: number): number {
  const rest = 255 - (top >>> 24);
  if (rest === 0 || below === 0) return top;
  let result = 0;
  for (let shift = 0; shift < 32; shift += 8)
    result |=
      Math.min(255, ((top >>> shift) & 255) + Math.round((((below >>> shift) & 255) * rest) / 255)) << shift;
  return result;
}

/** Bilinear. The coordinates count from the centre of the first pixel. */
function sample(bitmap: Bitmap, atX: number, atY: number): number {
  const { width, height } = bitmap;
  const fixedX = Math.round(Math.min(width - 1, Math.max(0, atX)) * 256);
  const fixedY = Math.round(Math.min(height - 1, Math.max(0, atY)) * 256);
  const x = fixedX >> 8;
  const y = fixedY >> 8;
  if (((fixedX | fixedY) & 255) === 0) return bitmap.argbAt(x, y);
  const nextX = Math.min(width - 1, x + 1);
  const nextY = Math.min(height - 1, y + 1);
  const above = mix(bitmap.argbAt(x, y), bitmap.argbAt(nextX, y), fixedX & 255);
  return mix(above, mix(bitmap.argbAt(x, nextY), bitmap.argbAt(nextX, nextY), fixedX & 255), fixedY & 255);
}

/** Draws the part of a row from `at` to `end`. It starts at `from` in the bitmap, and moves by `step` for each pixel. */
type RowPainter = (
  pixels: Int32Array,
  at: number,
  end: number,
  bitmap: Bitmap,
  from: Point,
  step: Point,
) => void;

const paintSmooth: RowPainter = (pixels, at, end, bitmap, from, step) => {
  for (let done = 0; at < end; done++, at++)
    pixels[at] = over(sample(bitmap, from.x - 0.5 + done * step.x, from.y - 0.5 + done * step.y), pixels[at]);
};

/** Several times as fast. */
const paintNearest: RowPainter = (pixels, at, end, bitmap, { x, y }, { x: stepX, y: stepY }) => {
  const lastX = bitmap.width - 1;
  const lastY = bitmap.height - 1;
  for (; at < end; at++, x += stepX, y += stepY)
    pixels[at] = over(bitmap.argbAt(Math.min(lastX, x | 0), Math.min(lastY, y | 0)), pixels[at]);
};

function isPixelForPixel({ origin, right, down }: Mapping): boolean {
  const isOneStep = ({ x, y }: Point): boolean => Math.abs(x + y) === 1;
  return isOneStep(right) && isOneStep(down) && Number.isInteger(origin.x) && Number.isInteger(origin.y);
}

/** @param mapping From the canvas to the bitmap. */
function draw(
  { pixels, width }: Canvas,
  bitmap: Bitmap,
  mapping: Mapping,
  area: Rectangle,
  paint: RowPainter,
): void {
  for (let y = area.y; y < area.y + area.height; y++) {
    const at = y * width + area.x;
    paint(pixels, at, at + area.width, bitmap, apply(mapping, area.x + 0.5, y + 0.5), mapping.right);
  }
}

function outline({ pixels, width, height }: Canvas, region: Rectangle): void {
  const { colour, thickness } = MARK;
  const box = intersection(grown(region, 2 * thickness), { x: 0, y: 0, width, height });
  for (let row = 0; row < box.height; row++) {
    const start = (box.y + row) * width + box.x;
    const end = start + box.width;
    const side =
      row < thickness || row >= box.height - thickness ? box.width : Math.min(box.width, thickness);
    pixels.fill(colour, start, start + side).fill(colour, end - side, end);
  }
}

/** One channel, no longer premultiplied. */
function straight(argb: number, shift: number): number {
  return Math.min(255, Math.round((((argb >>> shift) & 255) * 255) / (argb >>> 24)));
}

function toRgba(pixels: Int32Array, at: number, end: number): void {
  for (; at < end; at++) {
    const argb = pixels[at];
    const alpha = argb >>> 24;
    if (alpha === 255) pixels[at] = (argb & ~RED_BLUE) | ((argb >>> 16) & 255) | ((argb & 255) << 16);
    else if (alpha === 0) pixels[at] = 0;
    else
      pixels[at] = (alpha << 24) | straight(argb, 16) | (straight(argb, 8) << 8) | (straight(argb, 0) << 16);
  }
}

function toImage({ pixels, width, height }: Canvas): Image {
  // By rows, because V8 drops the code that it compiled during one long loop when that loop ends.
  for (let y = 0; y < height; y++) toRgba(pixels, y * width, (y + 1) * width);
  return { width, height, rgba: pixels.buffer as ArrayBuffer };
}

/** @param maxPixels A larger picture is scaled down to this area. */
export function compose(
  { layers, bounds, scale: given }: Layout,
  maxPixels: number,
  { mark, fast }: ComposeOptions = {},
): Image {
  const scale = Math.min(
    given,
    Math.sqrt(maxPixels / (bounds.width * bounds.height)),
    maxPixels / Math.max(bounds.width, bounds.height),
  );
  const scaled = ({ x, y, width, height }: Rectangle): Rectangle => ({
    x: Math.round((x - bounds.x) * scale),
    y: Math.round((y - bounds.y) * scale),
    width: Math.max(1, Math.round(width * scale)),
    height: Math.max(1, Math.round(height * scale)),
  });
  const whole = scaled(bounds);
  const canvas = { ...whole, pixels: new Int32Array(whole.width * whole.height) };
  const paint = ({ content, settings, place, clip }: Layer): Rectangle[] => {
    const { bitmap } = content;
    if (!bitmap) return [];
    const area = scaled(place);
    const own = toBuffer(area, bitmap, settings);
    const visible = intersection(intersection(area, scaled(clip)), whole);
    const mapping = { ...own, origin: apply(own, -area.x, -area.y) };
    draw(canvas, bitmap, mapping, visible, fast || isPixelForPixel(own) ? paintNearest : paintSmooth);
    return content === mark?.content ? [moved(mapRectangle(inverse(own), mark.region), area)] : [];
  };
  for (const region of layers.flatMap(paint)) outline(canvas, region);
  return toImage(canvas);
}
