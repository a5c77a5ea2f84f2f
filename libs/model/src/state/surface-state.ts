import type { WaylandObject } from '@wlhax/wire';
import type { PixelBuffer } from './buffer';
import { MAX_OUTSTANDING } from '../limits';

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Rectangle extends Point, Size {}

/** Summarises any number of rectangles in constant space: their count, total area and bounding box. */
export class RectangleSummary {
  rectangles = 0;
  private sum = 0;
  private left = 0;
  private top = 0;
  private right = 0;
  private bottom = 0;

  get bounds(): Rectangle | undefined {
    const { left, top, right, bottom } = this;
    return this.rectangles > 0 ? { x: left, y: top, width: right - left, height: bottom - top } : undefined;
  }

  /** There are rectangles, but all have zero area. */
  get empty(): boolean {
    return this.rectangles > 0 && this.sum === 0;
  }

  /** An upper bound on the area covered inside a rectangle of this size at 0,0. Exact for one rectangle. */
  within({ width, height }: Size): number {
    const overlapWidth = Math.min(this.right, width) - Math.max(this.left, 0);
    const overlapHeight = Math.min(this.bottom, height) - Math.max(this.top, 0);
    return this.rectangles > 0 && overlapWidth > 0 && overlapHeight > 0
      ? Math.min(this.sum, overlapWidth * overlapHeight)
      : 0;
  }

  add(x: number, y: number, width: number, height: number): void {
    this.include(1, width > 0 && height > 0 ? width * height : 0, x, y, x + width, y + height);
  }

  /** Moves the rectangles of `other` here. */
  take(other: RectangleSummary): void {
    if (other.rectangles > 0)
      this.include(other.rectangles, other.sum, other.left, other.top, other.right, other.bottom);
    other.rectangles = 0;
  }

  private include(
    rectangles: number,
    sum: number,
    left: number,
    top: number,
    right: number,
    bottom: number,
  ): void {
    const first = this.rectangles === 0;
    this.rectangles += rectangles;
    this.sum = first ? sum : this.sum + sum;
    if (first || left < this.left) this.left = left;
    if (first || top < this.top) this.top = top;
    if (first || right > this.right) this.right = right;
    if (first || bottom > this.bottom) this.bottom = bottom;
  }
}

export interface Region {
  readonly added: number;
  readonly subtracted: number;
  /** The bounding box of the added rectangles. */
  readonly bounds: Rectangle | undefined;
}

export interface FrameCallback {
  readonly object: WaylandObject;
  committedMs: number;
  doneMs: number | undefined;
  /**
   * The observer's data for this callback. A WeakMap with a new key for every frame would slow the garbage collector.
   */
  observed: unknown;
}

/** The state that persists from one commit to the next. Immutable, so a commit copies one reference. */
export interface SurfaceSettings {
  readonly scale: number;
  readonly transform: number;
  readonly opaque?: Region;
  /** Undefined means the whole surface. */
  readonly input?: Region;
  readonly source?: Rectangle;
  readonly destination?: Size;
  readonly geometry?: Rectangle;
  readonly minSize?: Size;
  readonly maxSize?: Size;
  /** `async` allows tearing. */
  readonly presentationHint?: string;
  readonly contentType?: string;
}

const DEFAULT_SETTINGS: SurfaceSettings = { scale: 1, transform: 0 };

/** One copy of a surface's double-buffered state. `pending` always says what the next commit would make current. */
export class SurfaceState {
  settings = DEFAULT_SETTINGS;
  buffer: PixelBuffer | null = null;
  /** `buffer` was attached since this state was last committed. */
  attached = false;
  offset: Point | undefined;
  readonly damage = new RectangleSummary();
  readonly bufferDamage = new RectangleSummary();
  callbacks: FrameCallback[] = [];
  /** The first `wp_presentation_feedback` requested. Others for the same commit get the same events. */
  feedback: WaylandObject | undefined;

  waitsForBarrier = false;
  /** The commit-timing timestamp, on the presentation clock. */
  targetMs: number | undefined;

  /** Requested by `get_release`. The commit fills in which buffer, and which use of it, the release is for. */
  release: { buffer: PixelBuffer | undefined; use: number } | undefined;

  set(changes: Partial<SurfaceSettings>): void {
    this.settings = { ...this.settings, ...changes };
  }

  /** Clears the state that applies to one commit only. */
  reset(): void {
    this.attached = this.waitsForBarrier = false;
    this.offset = this.targetMs = this.feedback = this.release = undefined;
    this.damage.rectangles = this.bufferDamage.rectangles = 0;
    if (this.callbacks.length > 0) this.callbacks = [];
  }

  /** Merges `next` into this state, and resets `next`. */
  take(next: SurfaceState): void {
    this.settings = next.settings;
    this.buffer = next.buffer;
    this.feedback = next.attached ? next.feedback : (this.feedback ?? next.feedback);
    this.attached ||= next.attached;
    this.waitsForBarrier ||= next.waitsForBarrier;
    this.targetMs = next.targetMs ?? this.targetMs;
    if (next.offset) {
      this.offset = { x: (this.offset?.x ?? 0) + next.offset.x, y: (this.offset?.y ?? 0) + next.offset.y };
    }
    this.damage.take(next.damage);
    this.bufferDamage.take(next.bufferDamage);
    if (next.callbacks.length > 0)
      this.callbacks = [...this.callbacks, ...next.callbacks].slice(0, MAX_OUTSTANDING);
    next.reset();
  }
}
