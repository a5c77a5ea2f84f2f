/** Gets its time when the event comes. */
export interface FutureTime {
  timeMs: number | undefined;
}

/**
 * Lets any number of surfaces ask "when did the first such event come since my last frame?" at a
 * constant cost for each event: they all hold the same placeholder, which the next event fills.
 */
export class Stimulus {
  private waiting: FutureTime | undefined;

  next(): FutureTime {
    return (this.waiting ??= { timeMs: undefined });
  }

  occur(timeMs: number): void {
    if (this.waiting) this.waiting.timeMs = timeMs;
    this.waiting = undefined;
  }
}

/** What can wake a client that is at rest. */
export class Stimuli {
  /** A key press, a button, an axis, a touch or a configure. */
  readonly deliberate = new Stimulus();
  /** Motion, a key release, or a change of focus. Kept apart, so that a release cannot hide the next press. */
  readonly incidental = new Stimulus();
}
