/** The longest that the relay stays awake for an answer. */
export const POLL_MS = 0.1;
const MAX_PAUSE = 64;
const MAX_CONFIDENCE = 7;

/**
 * Whether the compositor is likely to answer a client at once, judged by timing alone. Going to sleep and
 * waking again costs more than such an answer takes, so the relay then polls for it instead.
 */
export class AnswerForecast {
  private readonly allowed = process.env.WLHAX_POLL !== '0';
  private askedMs = -Infinity;
  private open = false;
  /** Up with each quick answer and down with each other, so that one slow answer changes nothing. */
  private confidence = 0;
  private polled = false;
  /** Requests to let pass before polling again. It doubles with each poll in a row that was in vain. */
  private pause = 0;
  private nextPause = 1;

  /** Returns whether to poll. */
  asked(timeMs: number): boolean {
    if (!this.allowed) return false;
    if (this.open) this.learn(false);
    this.open = true;
    this.askedMs = timeMs;
    return (this.polled = this.confidence > MAX_CONFIDENCE / 2 && this.pause-- <= 0);
  }

  answered(timeMs: number): void {
    if (this.open) this.learn(timeMs - this.askedMs <= POLL_MS);
    this.open = false;
  }

  private learn(quick: boolean): void {
    this.confidence = Math.max(0, Math.min(MAX_CONFIDENCE, this.confidence + (quick ? 1 : -1)));
    if (!this.polled) return;
    this.pause = quick ? 0 : this.nextPause - 1;
    this.nextPause = quick ? 1 : Math.min(MAX_PAUSE, this.nextPause * 2);
  }
}
