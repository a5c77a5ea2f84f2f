import type { Surface } from '../../state/surface';
import type { Readiness } from '../evidence/fences';
import type { FrameRecord } from '../frame';
import type { Debt } from './debts';
import type { Frame } from './events';
import type { Input } from './inputs';
import type { Silence } from './silences';
import type { Waits } from './waking';

export type Draft<Whole> = { -readonly [Key in keyof Whole]: Whole[Key] };

/** What feedback said of a frame that was shown. */
export interface Showing {
  /** On the presentation clock. */
  readonly stampMs: number;
  /** On the session's clock. */
  readonly timeMs: number;
  /** Undefined if the compositor says that the output has no fixed rate. */
  readonly refreshMs: number | undefined;
  /** From version 2, it gives a refresh under a variable rate too. */
  readonly mayVary: boolean;
}

/** All that was seen of one frame. It holds facts only; the answers are filled in as they come. */
export interface Life {
  readonly surface: Surface;
  /** Of its commit. */
  readonly timeMs: number;
  /** The event and its record, which are completed when the frame is judged. */
  readonly frame: Draft<Frame>;
  readonly record: Draft<FrameRecord>;
  /** Of the frame before; undefined if there was none, or the log was cut since. */
  readonly previousMs: number | undefined;

  /** Since then the surface was unmapped, or held by the user. */
  readonly interrupted: boolean;
  /** Since then its window was configured, in a log, which does not show whether that suspended it. */
  readonly maybeSuspended: boolean;
  /** When its window was last answered at the pace of an animation. */
  readonly inPaceMs: number;
  /** The silence that followed the frame before, and the one that follows this. They may be one. */
  readonly silenceBefore: Silence | undefined;
  readonly silence: Silence | undefined;

  readonly waits: Waits;
  /** It draws only when its frame callback or feedback has come. */
  readonly paced: boolean;
  /** Since the frame before it asked for another callback, got it, and drew nothing. Firefox does when it drops a frame. */
  readonly skipped: boolean;
  /** When the first thing came, since the frame before, that can wake a client at rest; of each kind. */
  readonly wakersMs: readonly number[];
  readonly inputs: readonly Input[];
  /** Frames since then: of its window's other surfaces, and of the client's other windows. */
  readonly siblingFrames: number;
  readonly otherFrames: number;
  /** When the compositor last sent the client anything. */
  readonly heardMs: number;

  readonly readiness: Readiness | undefined;
  readonly onGpu: boolean;
  readonly releasesHidden: boolean;
  readonly queued: boolean;
  readonly targetMs: number | undefined;
  /** The callback whose answer says that this frame was used. */
  readonly callback: Debt | undefined;
  readonly feedback: Debt | undefined;
  showing: Showing | undefined;
  /** It is the buffer that was there, with no damage. */
  readonly unchanged: boolean;
  /** Its feedback was discarded for having nothing new, or by a commit with no buffer. Nothing was lost. */
  feedbackVoid: boolean;
  missedRefreshes: number | undefined;
  /** The frame after it, until this one is judged. */
  next: Life | undefined;
  judged: boolean;
}

export function readyMs({ readiness, timeMs }: Life): number {
  return readiness?.readyMs ?? timeMs;
}

/** Since the commit before. */
export function gapMs({ timeMs, previousMs = timeMs }: Life): number {
  return timeMs - previousMs;
}

/** Of the time since the commit before, what the client was not seen waiting. */
export function ownMs(life: Life): number {
  const { usual } = life.waits;
  return gapMs(life) - (usual ? usual.endMs - usual.startMs : 0);
}

/** When the client became free to draw the frame. */
export function freeSinceMs({ waits: { usual, overdue }, previousMs = 0, timeMs }: Life): number {
  const freeMs = Math.max(previousMs, usual?.endMs ?? 0);
  // One slow answer among the many of a long rest changes nothing.
  const heldUp = overdue !== undefined && overdue.endMs - overdue.overdueMs > (timeMs - freeMs) / 4;
  return heldUp ? Math.max(freeMs, overdue.endMs) : freeMs;
}
