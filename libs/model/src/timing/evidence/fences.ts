import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { Tracker } from '../../state/tracker';

/** What the fence probe saw. */
export interface FenceRecord {
  readonly type: 'fence';
  readonly timeMs: number;
}

/** When the GPU finished a frame. It is filled in as records come. */
export interface Readiness {
  /** Nothing more will be learnt. */
  readonly settled: boolean;
  /** Never before the commit. Undefined if no fence was seen. */
  readonly readyMs: number | undefined;
}

export interface FenceEvidence {
  /** They run before the state's own. */
  readonly trackers: readonly Tracker[];
  add(record: FenceRecord): void;
  /** Called for each frame. Undefined if no fence of it can be seen. */
  frame(surface: Surface, buffer: PixelBuffer, cause: Message): Readiness | undefined;
  forget(client: Client): void;
}

export function fenceEvidence(): FenceEvidence | undefined {
  return undefined;
}
