import type { Picture, PixelsRecord } from '@wlhax/model/state';
import type { Image } from './compose';
import type { CopyMemory } from './copy-memory';

/** What is known about a picture before it is encoded. */
export type PictureInfo = Omit<Picture, 'id' | 'width' | 'height' | 'png'>;

/** What the connections of one reader share. */
export interface ReaderContext {
  readonly memory: CopyMemory;
  /** Each frame is copied when it is committed. */
  readonly copying: boolean;
  /** Frames are also compared, and pictures kept. */
  readonly checking: boolean;
  /** Whether the app is still waiting for the buffers of the traffic that is being processed. */
  inTime(): boolean;
  now(): number;
  note(text: string): void;
  record(record: PixelsRecord): void;
  /** Returns the picture's id. */
  keep(info: PictureInfo, image: Image): number;
  /** Called for each descriptor that is closed. */
  closed(): void;
}
