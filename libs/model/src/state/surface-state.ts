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

/** A count of rectangles, the sum of their areas and their bounding box, which stays small however many there are. */
export class Area {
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

  /** It has rectangles, but none with an area. */
  get empty(): boolean {
    return this.rectangles > 0 && this.sum === 0;
  }

  /** The most that it can cover of something of this size at 0,0. That is exact for one rectangle. */
  within({ width, height }: Size): number {
    const across = Math.min(this.right, width) - Math.max(this.left, 0);
    const down = Math.min(this.bottom, height) - Math.max(this.top, 0);
    return this.rectangles > 0 && across > 0 && down > 0 ? Math.min(this.sum, across * down) : 0;
  }

  add(x: number, y: number, width: number, height: number): void {
    this.include(1, width > 0 && height > 0 ? width * height : 0, x, y, x + width, y + height);
  }

  /** Moves the rectangles of `other` here. */
  take(other: Area): void {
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
  /** Of what was added. */
  readonly bounds: Rectangle | undefined;
}

export interface FrameCallback {
  readonly object: WaylandObject;
  committedMs: number;
  doneMs: number | undefined;
  /** Whatever the observer keeps for it. A weak map with a new key for each frame would burden the collector. */
  observed: unknown;
}

/** What keeps its value from one commit to the next. Replaced as a whole, so a commit copies one reference. */
export interface Settings {
  readonly scale: number;
  readonly transform: number;
  readonly opaque?: Region;
  /** Undefined is the whole surface. */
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

const DEFAULT_SETTINGS: Settings = { scale: 1, transform: 0 };

/** One copy of a surface's double-buffered state. `pending` always says what the next commit would make current. */
export class SurfaceState {
  settings = DEFAULT_SETTINGS;
  buffer: PixelBuffer | null = null;
  /** `buffer` was attached since this state was last passed on. */
  attached = false;
  offset: Point | undefined;
  readonly damage = new Area();
  readonly bufferDamage = new Area();
  callbacks: FrameCallback[] = [];
  /** The first `wp_presentation_feedback` asked for; others of the same commit say the same. */
  feedback: WaylandObject | undefined;

  waitsForBarrier = false;
  /** When it asks to be shown, on the presentation clock. */
  targetMs: number | undefined;

  /** Asked for by `get_release`. The commit says which buffer, and which use of it, that means. */
  release: { buffer: PixelBuffer | undefined; use: number } | undefined;

  set(changes: Partial<Settings>): void {
    this.settings = { ...this.settings, ...changes };
  }

  /** Forgets what belongs to one commit only. */
  reset(): void {
    this.attached = this.waitsForBarrier = false;
    this.offset = this.targetMs = this.feedback = this.release = undefined;
    this.damage.rectangles = this.bufferDamage.rectangles = 0;
    if (this.callbacks.length > 0) this.callbacks = [];
  }

  /** Adds `next` on top of this state, and resets it. */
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
