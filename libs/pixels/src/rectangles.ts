import type { Point, Rectangle } from '@wlhax/model/state';

export const areaOf = ({ width, height }: Rectangle): number => width * height;

export function fromEdges(left: number, top: number, right: number, bottom: number): Rectangle {
  return { x: left, y: top, width: Math.max(0, right - left), height: Math.max(0, bottom - top) };
}

export function intersection(a: Rectangle, b: Rectangle): Rectangle {
  const [right, bottom] = [Math.min(a.x + a.width, b.x + b.width), Math.min(a.y + a.height, b.y + b.height)];
  return fromEdges(Math.max(a.x, b.x), Math.max(a.y, b.y), right, bottom);
}

/** The smallest rectangle that holds both. */
export function union(a: Rectangle, b: Rectangle): Rectangle {
  const [right, bottom] = [Math.max(a.x + a.width, b.x + b.width), Math.max(a.y + a.height, b.y + b.height)];
  return fromEdges(Math.min(a.x, b.x), Math.min(a.y, b.y), right, bottom);
}

export function moved(rectangle: Rectangle, { x, y }: Point): Rectangle {
  return { ...rectangle, x: rectangle.x + x, y: rectangle.y + y };
}

export function grown({ x, y, width, height }: Rectangle, by: number): Rectangle {
  return { x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by };
}
