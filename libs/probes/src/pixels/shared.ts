import type { Image, PictureRequest, PixelMode, TakenPicture } from '@wlhax/pixels';
import type { Direction } from '@wlhax/wire';
import type { WorkerChannel } from '../probe-thread';

/** The memory that the main thread, the relay and the pixel thread share. */
export interface PixelShared extends WorkerChannel {
  readonly mode: PixelMode;
  /** The process's limit of open files. */
  readonly fdLimit: number;
  /** Indexed by `Word`. */
  readonly words: Int32Array;
  /** The time of the entry that the pixel thread has reached, in microseconds. */
  readonly reachedUs: BigInt64Array;
  /** The time of the latest commit whose buffer was released before it had been copied. */
  readonly givenUpUs: BigInt64Array;
  /** A queue of `TrafficEntry` from the relay. */
  readonly traffic: SharedArrayBuffer;
}

export const Word = {
  /** The number of entries that the pixel thread has finished. */
  done: 0,
  /** Set while each frame is copied. */
  copying: 1,
  /** The number of descriptors that are open for clients. */
  kept: 2,
} as const;

export type TrafficEntry = { readonly client: number; readonly timeMs: number } & (
  | { readonly type: Direction; readonly base64: string }
  /** Duplicates, which the receiver must close; -1 for one that was not kept. */
  | { readonly type: 'fds'; readonly fds: readonly number[] }
  /** `lost`: the queue had no room for some of the client's traffic. */
  | { readonly type: 'closed' | 'lost' }
);

/** With a step, the picture is kept. Otherwise it is returned. */
export type PixelCommand = PictureRequest & { readonly id: number; readonly step?: number };

/** The reply that the thread sends as it ends, with the last picture of the main window. */
export const FINAL_REPLY = 0;

/** Images are too large for the queue of records, so they go through the worker's port. */
export type PixelMessage =
  | { readonly picture: TakenPicture; readonly image: Image }
  | { readonly reply: number; readonly image?: Image | string };
