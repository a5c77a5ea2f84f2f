import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { ClientEvent } from '../../state/events';
import type { QuestionDetails } from '../../state/observer';
import type { Surface } from '../../state/surface';
import type { Stack } from '../evidence/stacks';
import type { ThreadActivity } from '../evidence/threads';
import type { FrameRecord, Side, Why } from '../frame';

/** It comes once the frame has been judged, so the state may have moved on. */
export interface Frame extends ClientEvent<'frame'> {
  readonly surface: Surface;
  readonly record: FrameRecord;
  /** On the surface since the frame before; capped. */
  readonly messages: readonly Message[];
  /** Of a stutter, or of a slow answer to input. */
  readonly threads: readonly ThreadActivity[] | undefined;
  readonly stacks: readonly Stack[] | undefined;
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
  /** Undefined for a release point, which is not on the wire. */
  readonly message: Message | undefined;
}

export type ExchangeType = 'roundtrip' | 'ping' | 'configure' | 'input' | 'startup';

/** Something asked and its answer. `timeMs` is when it ended. */
export interface Exchange extends ClientEvent<ExchangeType>, QuestionDetails {
  readonly startMs: number;
  readonly durationMs: number;
  /** False if the connection ended first; the duration is then no figure. */
  readonly answered: boolean;
  readonly messages: readonly Message[];
  /** Of a round-trip: the client sent nothing more until the answer came. */
  readonly silent?: boolean;
  /** Of a start-up; capped. */
  readonly roundtrips?: readonly Exchange[];
}

/** In mid-animation, the next frame is long overdue. It comes once a second while that lasts. */
export interface Hang extends ClientEvent<'hang'>, Why {
  readonly surface: Surface;
  /** Of the last frame. */
  readonly sinceMs: number;
  readonly blame: Side;
  /** How many of each the compositor owes, if it is blamed. */
  readonly owed?: Readonly<Record<'callbacks' | 'feedbacks' | 'buffers', number>>;
}

export type TimingEvent = Frame | Presentation | Release | Exchange | Hang;
