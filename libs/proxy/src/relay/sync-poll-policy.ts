/** The longest that the relay busy-polls for a reply. */
const MAX_POLL_MS = 0.1;
/**
 * Poll for this multiple of the usual reply time. A compositor that was woken on the relay's own CPU cannot run until
 * the poll ends. Yielding instead would cost a whole time slice on a busy machine.
 */
const TIMEOUT_FACTOR = 3;
const MAX_PAUSE = 64;
const MAX_CONFIDENCE = 7;

const SYNC_BYTES = 12;

/**
 * A client waits for the reply to a read that ends in `wl_display.sync`. Polling after a frame would only waste CPU.
 */
export function endsInSync(read: DataView, length: number): boolean {
  const at = length - SYNC_BYTES;
  return at >= 0 && read.getUint32(at, true) === 1 && read.getUint32(at + 4, true) === SYNC_BYTES << 16;
}

/**
 * Predicts from recent timings whether the compositor will answer a round-trip at once. Sleeping and waking again takes
 * longer than such a reply, so the relay then busy-polls for it.
 */
export class SyncPollPolicy {
  private readonly allowed = process.env.WLHAX_POLL !== '0';
  private askedMs = -Infinity;
  private open = false;
  /** Rises with each quick reply and falls with each slow one, so that one slow reply changes nothing. */
  private confidence = 0;
  private usualMs = MAX_POLL_MS / TIMEOUT_FACTOR;
  private pollMs = 0;
  /** The number of requests to skip before polling again. It doubles with each consecutive poll that failed. */
  private pause = 0;
  private nextPause = 1;

  /** Call for each `sync`. Returns how long to poll, or 0. */
  asked(timeMs: number): number {
    if (!this.allowed) return 0;
    if (this.open) this.learn(Infinity);
    this.open = true;
    this.askedMs = timeMs;
    const polls = this.confidence > MAX_CONFIDENCE / 2 && this.pause-- <= 0;
    return (this.pollMs = polls ? Math.min(MAX_POLL_MS, this.usualMs * TIMEOUT_FACTOR) : 0);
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
