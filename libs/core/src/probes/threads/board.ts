/** Connections beyond these are not watched. */
export const MAX_SLOTS = 256;

/** What a slot holds. Each field has one writer, so none needs a lock. */
export const Field = {
  /** From here to `ended`, the relay's. The client's id, or 0 if the slot is free; written last. */
  client: 0,
  openedMs: 1,
  /** 0 for a process in another pid namespace. */
  appPid: 2,
  compositorPid: 3,
  appFd: 4,
  compositorFd: 5,
  /** How many reads could have held a frame. */
  beats: 6,
  /** Four times at which the sampler must look, or Infinity. The app has sent no frame for too long. */
  appDueMs: 7,
  /** The compositor has said nothing for too long since a frame. */
  compositorDueMs: 8,
  /** An app that was silent has got events. */
  nudgedMs: 9,
  /** A silence is over. */
  endedMs: 10,
  /** The main thread's. The client's id, once it has drawn. */
  drawing: 11,
  /** The time of the last sample, if the model found nothing in it to watch. */
  settledMs: 12,
} as const;

const SLOT_LENGTH = 13;
const HEAD_LENGTH = 3;

/** What each thread gets. */
export interface Shared {
  readonly memory: SharedArrayBuffer;
  readonly timerFd: number;
  readonly originMs: number;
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

  get stopped(): boolean {
    return this.head[2] !== 0;
  }

  stop(): void {
    this.head[2] = 1;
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
