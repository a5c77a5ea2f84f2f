import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from './buffer';
import type { Client } from './client';
import type { StateEvent } from './events';
import type { Surface } from './surface';
import type { FrameCallback } from './surface-state';

export interface ExchangeDetails {
  readonly surface?: Surface;
  /** For a surface's first configure: when its initial commit asked for that. */
  readonly askedMs?: number;
  /** For a configure: when it was acked. */
  readonly ackMs?: number;
  /** For a configure that changed the size: how many others were skipped or still waiting. */
  readonly resizeBacklog?: number;
  readonly messages?: readonly Message[];
}

/** Is notified of state changes that no single message expresses. The state layer itself draws no conclusions. */
export interface StateObserver {
  /** @param pacing The commit's own frame callback, or that of the parent which applied it. */
  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void;
  /** The surface lost its role or its parent. If `certain` is false, it only may have been hidden. */
  interrupted(surface: Surface, certain: boolean): void;
  retired(surface: Surface): void;
  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void;
  /** `answer` is undefined if the object ended first. */
  exchangeEnded(
    client: Client,
    type: 'ping' | 'configure',
    request: Message,
    answer: Message | undefined,
    details?: ExchangeDetails,
  ): void;
  event(event: StateEvent): void;
}
