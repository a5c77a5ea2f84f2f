import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client } from './client';
import type { Surface } from './surface';
import type { Size } from './surface-state';

export const BUFFER_STATES = ['free', 'attached', 'held', 'unknown'] as const;
export const BUFFER_KINDS = ['shm', 'dmabuf', 'single_pixel', 'other'] as const;

export type BufferState = (typeof BUFFER_STATES)[number];
export type BufferKind = (typeof BUFFER_KINDS)[number];

export interface Plane {
  readonly offset: number;
  readonly stride: number;
}

export interface BufferLayout {
  readonly kind: BufferKind;
  readonly size?: Size;
  readonly format?: string;
  readonly modifier?: string;
  readonly planes?: readonly Plane[];
  readonly poolId?: number;
  readonly bytes?: number;
}

/** A `wl_buffer`, and which side holds it. */
export class PixelBuffer {
  state: BufferState;
  /** Where it was last committed. */
  surface: Surface | undefined;
  /** How often it was committed. */
  uses = 0;
  private heldSinceMs: number | undefined;
  private ended = false;

  constructor(
    readonly object: WaylandObject,
    readonly client: Client,
    readonly layout: BufferLayout,
  ) {
    this.state = layout.kind === 'other' ? 'unknown' : 'free';
    client.buffers.add(this);
    client.buffersCreated[layout.kind]++;
    client.peakBuffers = Math.max(client.peakBuffers, client.buffers.size);
  }

  attach(): void {
    if (this.state === 'free') this.state = 'attached';
  }

  /** Call when another buffer is attached in its place before a commit. */
  detach(): void {
    if (this.state === 'attached') this.state = 'free';
  }

  commit(surface: Surface, timeMs: number): void {
    if (this.ended) return;
    this.uses++;
    this.move(surface, surface.releasesHidden ? 'unknown' : 'held');
    // With explicit sync, each commit has a release of its own.
    const earlierMs = surface.explicitSync ? undefined : this.heldSinceMs;
    this.heldSinceMs = this.state === 'held' ? (earlierMs ?? timeMs) : undefined;
  }

  /** With explicit sync, the protocol gives this event no meaning. */
  release(message: Message): void {
    if (!this.surface?.explicitSync) this.free(this.heldSinceMs, message.timeMs, message);
  }

  /** Call when its release point is signalled. Unless `timed` is true, how long it was held stays unknown. */
  releaseByPoint(timeMs: number, timed: boolean): void {
    this.free(timed ? this.heldSinceMs : undefined, timeMs);
  }

  /** Call when its release will not be observed after all. */
  markUnknown(): void {
    this.move(this.surface, 'unknown');
    this.heldSinceMs = undefined;
  }

  end(): void {
    this.move(undefined, this.state);
    this.ended = true;
    this.client.buffers.delete(this);
  }

  private free(heldSinceMs: number | undefined, timeMs: number, message?: Message): void {
    const { surface } = this;
    if (this.ended) return;
    this.move(surface, surface?.pending.attached && surface.pending.buffer === this ? 'attached' : 'free');
    this.heldSinceMs = undefined;
    this.client.observer.released(this, heldSinceMs, timeMs, message);
  }

  private move(surface: Surface | undefined, state: BufferState): void {
    this.count(-1);
    this.surface = surface;
    this.state = state;
    this.count(1);
  }

  private count(change: number): void {
    if (!this.surface) return;
    this.surface.buffersOwned += change;
    if (this.state === 'held') this.surface.buffersHeld += change;
  }
}

export interface BufferTotals {
  readonly count: number;
  readonly held: number;
  /** Counts only buffers whose size is known. */
  readonly bytes: number;
}

export function bufferTotals(buffers: Iterable<PixelBuffer>): BufferTotals {
  const totals = { count: 0, held: 0, bytes: 0 };
  for (const { state, layout } of buffers) {
    totals.count++;
    totals.bytes += layout.bytes ?? 0;
    if (state === 'held') totals.held++;
  }
  return totals;
}
