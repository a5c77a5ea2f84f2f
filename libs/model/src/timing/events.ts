/** docs/figures.md defines each figure. */
import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../state/buffer';
import type { ClientEvent } from '../state/events';
import type { QuestionDetails } from '../state/observer';
import type { Surface } from '../state/surface';

/** `unknown` where the compositor's share cannot be seen: explicit sync, and no frame callback. */
export type Blame = 'client' | 'compositor' | 'unknown';

/** A frame, and the interval that led up to it. */
export interface Frame extends ClientEvent<'frame'> {
  readonly surface: Surface;
  /** Counts from 1 on each surface. */
  readonly sequence: number;
  /** Undefined for a first frame, after an idle gap, and at the gate. */
  readonly intervalMs: number | undefined;
  readonly compositorWaitMs: number | undefined;
  readonly clientTimeMs: number | undefined;
  readonly waitEndMs: number | undefined;
  /** The median of the intervals before, while the surface is animating. */
  readonly usualMs: number | undefined;
  readonly stutter: Blame | undefined;
  /** On the surface since the frame before; capped. */
  readonly messages: readonly Message[];
}

export interface Presentation extends ClientEvent<'presentation'> {
  readonly frame: Frame;
  readonly discarded: boolean;
  /** Undefined if discarded, or if the compositor's clock cannot be related to ours. */
  readonly latencyMs: number | undefined;
  readonly missedRefreshes: number | undefined;
  readonly message: Message;
}

export interface Release extends ClientEvent<'release'> {
  readonly buffer: PixelBuffer;
  readonly frame: Frame | undefined;
  readonly heldMs: number;
  readonly message: Message;
}

export type ExchangeType = 'roundtrip' | 'ping' | 'configure' | 'input' | 'startup';

/** Something asked and its answer. `timeMs` is when it ended. */
export interface Exchange extends ClientEvent<ExchangeType>, QuestionDetails {
  readonly startMs: number;
  readonly durationMs: number;
  /** False if the connection ended first; the duration is then no figure. */
  readonly answered: boolean;
  readonly messages: readonly Message[];
  /** Of a start-up; capped. */
  readonly roundtrips?: readonly Exchange[];
}

export type TimingEvent = Frame | Presentation | Release | Exchange;
