/** docs/figures.md defines each figure. */
import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../state/buffer';
import type { ClientEvent } from '../state/events';
import type { QuestionDetails } from '../state/observer';
import type { Surface } from '../state/surface';
import type { Stack } from './evidence/stacks';
import type { Blame, Cause, FrameRecord, FunctionShare, LateFrame, Side, Signal } from './frame';
import type { ThreadActivity } from './evidence/threads';

export { CAUSES, type Blame, type Cause, type LateFrame, type Side, type Signal } from './frame';

/**
 * A frame's life: woken, committed (`timeMs`), ready, shown. The event comes once the frame has been judged, so the
 * state may have moved on. What was not observed is undefined.
 */
export interface Frame extends ClientEvent<'frame'> {
  readonly surface: Surface;
  readonly record: FrameRecord;
  /** Counts from 1 on each surface. */
  readonly sequence: number;
  /** Since the commit before. Undefined for a first frame and after a pause. */
  readonly intervalMs: number | undefined;
  /** In place of the interval. */
  readonly pauseMs: number | undefined;
  readonly compositorWaitMs: number | undefined;
  readonly clientTimeMs: number | undefined;
  /** The end of the compositor wait. */
  readonly wokenMs: number | undefined;
  readonly wokenBy: Signal | undefined;
  /** From the commit until the buffer's fence signalled. */
  readonly gpuWaitMs: number | undefined;
  readonly shownMs: number | undefined;
  readonly shownBy: 'feedback' | 'callback' | undefined;
  /** Since the last frame that was shown. */
  readonly shownIntervalMs: number | undefined;
  readonly refreshMs: number | undefined;
  readonly discarded: boolean;
  /** The median of the intervals before, while the surface is animating. */
  readonly usualMs: number | undefined;
  readonly stutter: Blame | undefined;
  /** The rest, but for the messages, is of a stutter only. */
  readonly late: LateFrame | undefined;
  readonly cause: Cause | undefined;
  readonly thread: string | undefined;
  readonly waitingIn: string | undefined;
  readonly functions: readonly FunctionShare[] | undefined;
  readonly threads: readonly ThreadActivity[] | undefined;
  readonly stacks: readonly Stack[] | undefined;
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
export interface Hang extends ClientEvent<'hang'> {
  readonly surface: Surface;
  /** Of the last frame. */
  readonly sinceMs: number;
  readonly blame: Side;
  readonly cause: Cause;
  readonly thread: string | undefined;
  readonly waitingIn: string | undefined;
}

export type TimingEvent = Frame | Presentation | Release | Exchange | Hang;
