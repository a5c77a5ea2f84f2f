import type { Line } from '../probe-thread';

/** Connections beyond these are not watched. */
export const MAX_SLOTS = 256;

/** What a slot holds. Each field has one writer, so none needs a lock. */
export const Field = {
  /** All but the last are the relay's. The client's id, or 0 if the slot is free; written last. */
  client: 0,
  appFd: 1,
  compositorFd: 2,
  /** How many reads could have held a frame. */
  beats: 3,
  /** Four times at which the sampler must look, or Infinity. The app has sent no frame for too long. */
  appDueMs: 4,
  /** The compositor has said nothing for too long since a frame. */
  compositorDueMs: 5,
  /** An app that was silent has got events. */
  nudgedMs: 6,
  /** A silence is over. */
  endedMs: 7,
  /** The main thread's. The client's id, once it has drawn. */
  drawing: 8,
} as const;

const SLOT_LENGTH = 9;
const HEAD_LENGTH = 2;

/** What each thread gets. */
export interface Shared extends Line {
  readonly memory: SharedArrayBuffer;
  readonly timerFd: number;
  readonly profile: boolean;
}

/** The memory that the relay, the sampler and the main thread share. */
export class Board {
  readonly slots: readonly Float64Array[];
  private readonly head: Float64Array;

  constructor(readonly memory = new SharedArrayBuffer((HEAD_LENGTH + MAX_SLOTS * SLOT_LENGTH) * 8)) {
    const all = new Float64Array(memory);
    this.head = all.subarray(0, HEAD_LENGTH);
    this.slots = Array.from({ length: MAX_SLOTS }, (_, index) =>
      all.subarray(HEAD_LENGTH + index * SLOT_LENGTH, HEAD_LENGTH + (index + 1) * SLOT_LENGTH),
    );
  }

  /** When the timer fires, as the relay last set it. */
  get armedMs(): number {
    return this.head[0];
  }

  set armedMs(timeMs: number) {
    this.head[0] = timeMs;
  }

  /** The sampler has dealt with every time up to this. */
  get seenMs(): number {
    return this.head[1];
  }

  set seenMs(timeMs: number) {
    this.head[1] = timeMs;
  }

  slotOf(client: number): Float64Array | undefined {
    return this.slots.find((slot) => slot[Field.client] === client);
  }

  /** The first time of a slot that the sampler has not dealt with. */
  nextMs(slot: Float64Array): number {
    const { seenMs } = this;
    let nextMs = Infinity;
    if (!isDrawing(slot)) return nextMs;
    for (let field: number = Field.appDueMs; field <= Field.endedMs; field++)
      if (slot[field] > seenMs && slot[field] < nextMs) nextMs = slot[field];
    return nextMs;
  }
}

export function isDrawing(slot: Float64Array): boolean {
  return slot[Field.client] !== 0 && slot[Field.drawing] === slot[Field.client];
}
