/** A placeholder that is filled when the event arrives. */
export interface FutureTime {
  timeMs: number | undefined;
}

/**
 * Lets any number of surfaces ask "when did the first such event come since my last frame?" at a
 * constant cost for each event: they all hold the same placeholder, which the next event fills.
 */
export class WakeEvent {
  private waiting: FutureTime | undefined;

  next(): FutureTime {
    return (this.waiting ??= { timeMs: undefined });
  }

  occur(timeMs: number): void {
    if (this.waiting) this.waiting.timeMs = timeMs;
    this.waiting = undefined;
  }
}

/** The events that can wake an idle client. */
export class WakeEvents {
  /** A key press, a button, an axis, a touch or a configure. */
  readonly deliberate = new WakeEvent();
  /** Motion, a key release, or a change of focus. Kept apart, so that a release cannot hide the next press. */
  readonly incidental = new WakeEvent();
}
