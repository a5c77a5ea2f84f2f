/** The longest that the relay stays awake for an answer. */
const MAX_POLL_MS = 0.1;
/**
 * Of the usual answer's time. A compositor that was woken on the relay's own CPU cannot run until the poll ends.
 * To yield instead would cost a whole time slice on a busy machine.
 */
const PATIENCE = 3;
const MAX_PAUSE = 64;
const MAX_CONFIDENCE = 7;

const SYNC_BYTES = 12;

/** A client waits for the answer to a read that ends in `wl_display.sync`. To poll after a frame would only cost. */
export function endsInSync(read: DataView, length: number): boolean {
  const at = length - SYNC_BYTES;
  return at >= 0 && read.getUint32(at, true) === 1 && read.getUint32(at + 4, true) === SYNC_BYTES << 16;
}

/**
 * Whether the compositor is likely to answer a round-trip at once, judged by timing alone. Going to sleep and
 * waking again costs more than such an answer takes, so the relay then polls for it instead.
 */
export class AnswerForecast {
  private readonly allowed = process.env.WLHAX_POLL !== '0';
  private askedMs = -Infinity;
  private open = false;
  /** Up with each quick answer and down with each other, so that one slow answer changes nothing. */
  private confidence = 0;
  private usualMs = MAX_POLL_MS / PATIENCE;
  private pollMs = 0;
  /** Requests to let pass before polling again. It doubles with each poll in a row that was in vain. */
  private pause = 0;
  private nextPause = 1;

  /** Returns for how long to poll, or 0. */
  asked(timeMs: number): number {
    if (!this.allowed) return 0;
    if (this.open) this.learn(Infinity);
    this.open = true;
    this.askedMs = timeMs;
    const polls = this.confidence > MAX_CONFIDENCE / 2 && this.pause-- <= 0;
    return (this.pollMs = polls ? Math.min(MAX_POLL_MS, this.usualMs * PATIENCE) : 0);
  }

  answered(timeMs: number): void {
    if (this.open) this.learn(timeMs - this.askedMs);
    this.open = false;
  }

  private learn(answerMs: number): void {
    const quick = answerMs <= (this.pollMs || MAX_POLL_MS);
    this.confidence = Math.max(0, Math.min(MAX_CONFIDENCE, this.confidence + (quick ? 1 : -1)));
    if (quick) this.usualMs += (answerMs - this.usualMs) / 4;
    if (this.pollMs === 0) return;
    this.pause = quick ? 0 : this.nextPause - 1;
    this.nextPause = quick ? 1 : Math.min(MAX_PAUSE, this.nextPause * 2);
  }
}
