import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from './buffer';
import type { Client } from './client';
import type { StateEvent } from './events';
import type { Surface } from './surface';
import type { FrameCallback } from './surface-state';

export interface QuestionDetails {
  readonly surface?: Surface;
  /** Of a configure. */
  readonly ackMs?: number;
  /** Of a configure: it changed the size, and this many others were skipped or still waiting. */
  readonly resizeBacklog?: number;
  readonly messages?: readonly Message[];
}

/** Hears what happens to the state, where a single message does not say it. The state draws no conclusions. */
export interface Observer {
  /** @param pacing The commit's own frame callback, or that of the parent which applied it. */
  applied(surface: Surface, cause: Message, pacing: FrameCallback | undefined): void;
  /** The surface lost its role or its parent; or, if that is not certain, may have been hidden. */
  interrupted(surface: Surface, certain: boolean): void;
  retired(surface: Surface): void;
  released(buffer: PixelBuffer, heldSinceMs: number | undefined, timeMs: number, message?: Message): void;
  /** With no answer, the object ended first. */
  asked(
    client: Client,
    type: 'ping' | 'configure',
    question: Message,
    answer: Message | undefined,
    details?: QuestionDetails,
  ): void;
  event(event: StateEvent): void;
}
