import type { Readiness } from '../evidence/fences';
import { ANIMATING_MAX_MS } from '../series/cadence';

/** From a frame that asked for an answer, until its window next got a frame callback or was presented. */
export interface Silence {
  readonly sinceMs: number;
  untilMs: number | undefined;
  /** Of that frame. A compositor owes nothing while it waits for the fence. */
  readonly readiness: Readiness | undefined;
  /** When frames were discarded meanwhile, first and last. */
  firstDiscardMs: number;
  lastDiscardMs: number;
}

/** When the compositor showed that it was drawing one window. Any surface of the window counts. */
export class Silences {
  answeredMs = -Infinity;
  /** The last answer that came at the pace of an animation. */
  inPaceMs = -Infinity;
  private open: Silence | undefined;

  /** A frame was committed. Undefined if it asks for nothing, or this compositor has never answered. */
  begin(timeMs: number, asks: boolean, readiness: Readiness | undefined): Silence | undefined {
    if (!asks || this.answeredMs === -Infinity) return undefined;
    return (this.open ??= {
      sinceMs: timeMs,
      untilMs: undefined,
      readiness,
      firstDiscardMs: Infinity,
      lastDiscardMs: -Infinity,
    });
  }

  answer(timeMs: number): void {
    const stepMs = timeMs - this.answeredMs;
    // A callback and feedback of one frame come together, and are no pace.
    if (stepMs > 1 && stepMs <= ANIMATING_MAX_MS) this.inPaceMs = timeMs;
    this.answeredMs = timeMs;
    if (this.open) this.open.untilMs = timeMs;
    this.open = undefined;
  }

  discard(timeMs: number): void {
    if (!this.open) return;
    this.open.firstDiscardMs = Math.min(this.open.firstDiscardMs, timeMs);
    this.open.lastDiscardMs = timeMs;
  }
}
