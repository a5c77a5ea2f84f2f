/** Between a surface and its buffer, through the viewport, the scale and the transform. */
import type { Point, Rectangle, Size, SurfaceSettings } from '@wlhax/model/state';
import { fromEdges } from './rectangles';

/** Takes x,y to `origin + x × right + y × down`. */
export interface Mapping {
  readonly origin: Point;
  readonly right: Point;
  readonly down: Point;
}

/** For each `wl_output.transform`: where a point of the upright picture, of w by h, is in the buffer. */
const TRANSFORMS: readonly ((x: number, y: number, w: number, h: number) => [number, number])[] = [
  (x, y) => [x, y],
  (x, y, w) => [y, w - x],
  (x, y, w, h) => [w - x, h - y],
  (x, y, _, h) => [h - y, x],
  (x, y, w) => [w - x, y],
  (x, y) => [y, x],
  (x, y, _, h) => [x, h - y],
  (x, y, w, h) => [h - y, w - x],
];
const ROUNDING = 1e-6;

/** From a picture of the surface that has this size, to buffer pixels. */
export function toBuffer(size: Size, buffer: Size, { source, scale, transform }: SurfaceSettings): Mapping {
  const [w, h] = transform & 1 ? [buffer.height, buffer.width] : [buffer.width, buffer.height];
  const [left, top, width, height] = source
    ? [source.x, source.y, source.width, source.height].map((length) => length * scale)
    : [0, 0, w, h];
  const at = (x: number, y: number): [number, number] =>
    TRANSFORMS[transform & 7](left + (x * width) / size.width, top + (y * height) / size.height, w, h);
  const [[x, y], right, down] = [at(0, 0), at(1, 0), at(0, 1)];
  return {
    origin: { x, y },
    right: { x: right[0] - x, y: right[1] - y },
    down: { x: down[0] - x, y: down[1] - y },
  };
}

export function apply({ origin, right, down }: Mapping, x: number, y: number): Point {
  return { x: origin.x + x * right.x + y * down.x, y: origin.y + x * right.y + y * down.y };
}

export function inverse({ origin, right, down }: Mapping): Mapping {
  const determinant = right.x * down.y - right.y * down.x;
  const turned = {
    origin: { x: 0, y: 0 },
    right: { x: down.y / determinant, y: -right.y / determinant },
    down: { x: -down.x / determinant, y: right.x / determinant },
  };
  return { ...turned, origin: apply(turned, -origin.x, -origin.y) };
}

/** Rounded outwards to whole pixels. */
export function mapRectangle(mapping: Mapping, { x, y, width, height }: Rectangle): Rectangle {
  const [a, b] = [apply(mapping, x, y), apply(mapping, x + width, y + height)];
  const low = (one: number, other: number): number => Math.floor(Math.min(one, other) + ROUNDING);
  const high = (one: number, other: number): number => Math.ceil(Math.max(one, other) - ROUNDING);
  return fromEdges(low(a.x, b.x), low(a.y, b.y), high(a.x, b.x), high(a.y, b.y));
}
