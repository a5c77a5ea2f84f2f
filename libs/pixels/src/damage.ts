import type { Rectangle, Size, SurfaceSettings } from '@wlhax/model/state';
import { mapRectangle, toBuffer } from './mapping';
import { areaOf, grown, intersection, union } from './rectangles';

/** Further rectangles are merged into the last. */
const MAX_RECTANGLES = 256;

/** The damage that a surface has posted since its last frame. */
export class PendingDamage {
  private readonly rectangles = { surface: [] as Rectangle[], buffer: [] as Rectangle[] };

  add(space: 'surface' | 'buffer', rectangle: Rectangle): void {
    const list = this.rectangles[space];
    if (rectangle.width <= 0 || rectangle.height <= 0) return;
    list.push(list.length < MAX_RECTANGLES ? rectangle : list.splice(-1).reduce(union, rectangle));
  }

  /** Returns it in buffer pixels, and clears it. */
  take(size: Size | undefined, buffer: Size | undefined, settings: SurfaceSettings): Rectangle[] {
    const [inSurface, inBuffer] = [this.rectangles.surface.splice(0), this.rectangles.buffer.splice(0)];
    if (!size || !buffer) return [];
    const mapping = toBuffer(size, buffer, settings);
    // At a fractional scale, a compositor rounds the damage outwards, and adds a margin for its filter.
    const margin = Number.isInteger(mapping.right.x + mapping.right.y) ? 0 : 1;
    return [...inSurface.map((one) => mapRectangle(mapping, one)), ...inBuffer]
      .map((one) =>
        intersection(grown(one, margin), { x: 0, y: 0, width: buffer.width, height: buffer.height }),
      )
      .filter((one) => areaOf(one) > 0);
  }
}
