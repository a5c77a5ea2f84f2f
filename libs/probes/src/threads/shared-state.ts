import type { WorkerChannel } from '../probe-thread';

/** Connections beyond these are not watched. */
export const MAX_SLOTS = 256;

/** The fields of a slot. Each has one writer, so none needs a lock. */
export const Field = {
  /** The client's id, or 0 if the slot is free; written last. The relay writes every field but `drawing`. */
  client: 0,
  appFd: 1,
  compositorFd: 2,
  /** How many reads could have held a frame. */
  frames: 3,
  /**
   * The next four are times at which the sampler must sample, or Infinity. This one: the app's next frame is overdue.
   */
  appDueMs: 4,
  /** The compositor has sent nothing for too long since a frame. */
  compositorDueMs: 5,
  /** A silent app was sent events, and should have woken by now. */
  wakeUpMs: 6,
  /** An overdue frame or reply has arrived. */
  endedMs: 7,
  /** The client's id, once it has drawn. Written by the main thread. */
  drawing: 8,
} as const;

const SLOT_LENGTH = 9;
const HEAD_LENGTH = 2;

/** The data that the relay and the sampler thread are started with. */
export interface SamplerShared extends WorkerChannel {
  readonly memory: SharedArrayBuffer;
  readonly timerFd: number;
  readonly profile: boolean;
}

/** The memory that the relay, the sampler and the main thread share. */
export class SharedState {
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

  /** The sampler has handled every time up to this. */
  get seenMs(): number {
    return this.head[1];
  }

  set seenMs(timeMs: number) {
    this.head[1] = timeMs;
  }

  slotOf(client: number): Float64Array | undefined {
    return this.slots.find((slot) => slot[Field.client] === client);
  }

  /** The earliest time in a slot that the sampler has not handled. */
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
