import type { Debt } from './debts';
import type { Frame } from './events';
import type { Readiness } from './evidence/fences';
import type { Waits } from './waking';

/** What feedback said of a frame that was shown. */
export interface Showing {
  /** On the presentation clock. */
  readonly stampMs: number;
  /** On the session's clock. */
  readonly timeMs: number;
  /** Undefined if the output has no fixed rate. */
  readonly refreshMs: number | undefined;
}

/** All that is gathered about a frame until it is judged. */
export interface Life {
  /** The event, which the judge completes. */
  readonly frame: { -readonly [Key in keyof Frame]: Frame[Key] };
  /** Of the frame before; undefined if there was none, or the log was cut since. */
  readonly previousMs: number | undefined;
  /** Since then the surface was hidden, unmapped or held by the user. */
  readonly interrupted: boolean;
  /** Since then its window was configured, in a log, which does not show whether that suspended it. */
  readonly maybeSuspended: boolean;
  readonly waits: Waits;
  /** It draws only when its frame callback or feedback has come. */
  readonly paced: boolean;
  /** The first input since the frame before, of each kind. */
  readonly inputsMs: readonly (number | undefined)[];
  /** Frames of the client's other surfaces since then. */
  readonly otherFrames: number;
  /** When the compositor last sent the client anything. */
  readonly heardMs: number;
  readonly readiness: Readiness | undefined;
  readonly onGpu: boolean;
  readonly releasesHidden: boolean;
  readonly queued: boolean;
  readonly targetMs: number | undefined;
  /** The callback whose answer says that this frame was used. */
  callback: Debt | undefined;
  readonly feedback: Debt | undefined;
  showing: Showing | undefined;
  missedRefreshes: number | undefined;
}

export function readyMs({ readiness, frame }: Life): number {
  return readiness?.readyMs ?? frame.timeMs;
}

/** Of the time since the commit before, what the client was not seen waiting. */
export function ownMs({ frame, previousMs = frame.timeMs, waits: { usual } }: Life): number {
  return frame.timeMs - previousMs - (usual ? usual.endMs - usual.startMs : 0);
}
