import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { ClientEvent } from '../../state/events';
import type { ExchangeDetails } from '../../state/observer';
import type { Surface } from '../../state/surface';
import type { CallStack } from '../evidence/stacks';
import type { ThreadActivity } from '../evidence/threads';
import type { FrameRecord, Side, Diagnosis, InputKind } from '../frame';

/** Emitted once the frame has been classified, so the surface's state may have changed since. */
export interface Frame extends ClientEvent<'frame'> {
  readonly surface: Surface;
  readonly record: FrameRecord;
  /** The surface's messages since the previous frame; capped. */
  readonly messages: readonly Message[];
  /** Only for a stutter, or a slow response to input. */
  readonly threads: readonly ThreadActivity[] | undefined;
  readonly stacks: readonly CallStack[] | undefined;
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

/** A request or event and its reply. `timeMs` is when the exchange ended. */
export interface Exchange extends ClientEvent<ExchangeType>, ExchangeDetails {
  readonly startMs: number;
  readonly durationMs: number;
  /** False if the connection ended first. The duration must then not be counted. */
  readonly answered: boolean;
  readonly messages: readonly Message[];
  /** For a round-trip: the client sent nothing more until the reply came. */
  readonly silent?: boolean;
  /** For a start-up; capped. */
  readonly roundtrips?: readonly Exchange[];
}

/** The next frame of an animation is long overdue. Emitted once a second while that lasts. */
export interface Hang extends ClientEvent<'hang'>, Diagnosis {
  readonly surface: Surface;
  /** The time of the last frame. If the window was not animating, the time of the first unanswered input. */
  readonly sinceMs: number;
  readonly blame: Side;
  readonly animating: boolean;
  /** The input that is waiting for a frame: the kind and time of the first, and how many presses or scrolls. */
  readonly input?: { readonly kind: InputKind; readonly sentMs: number; readonly count: number };
  /** The app has left events unread in its socket. */
  readonly unread?: boolean;
  /** It lasted until the connection or the run ended. */
  readonly final: boolean;
  /** If the compositor is blamed: how many of each it has yet to answer or release. */
  readonly outstanding?: Readonly<Record<'callbacks' | 'feedbacks' | 'buffers', number>>;
}

export type TimingEvent = Frame | Presentation | Release | Exchange | Hang;
