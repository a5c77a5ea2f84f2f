import type { SinkContext } from '@wlhax/core';
import { counted } from '@wlhax/model';
import type { Output } from '@wlhax/sys';

/** Beyond this, a live run drops new output, because a slow reader must not delay the app. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
const BATCH_LENGTH = 64 * 1024;
const DRAIN_TIMEOUT_MS = 1000;

/** Writes a text that grows with the run, in batches. A replay waits for a slow reader. */
export class BatchWriter {
  private batch = '';

  constructor(
    readonly output: Output,
    private readonly session: SinkContext,
    private readonly onFailure: (error: Error) => void,
  ) {}

  /** While this is true, the caller must drop and count its output. */
  get full(): boolean {
    return this.output.queuedBytes > MAX_QUEUED_BYTES && this.session.source.info.realTime === true;
  }

  get flushed(): boolean {
    return this.batch === '';
  }

  add(text: string): void {
    this.batch += text;
    if (this.batch.length >= BATCH_LENGTH) this.flush();
  }

  flush(): void {
    const { output } = this;
    output.write(this.batch);
    this.batch = '';
    // A reader that has closed the pipe, as `head` does, is not a failure.
    if (output.error && !['EPIPE', 'EBADF'].includes(output.error.code ?? '')) this.onFailure(output.error);
  }

  ready(): Promise<void> | undefined {
    return this.output.queuedBytes > BATCH_LENGTH ? this.waitForReader() : undefined;
  }

  /** Writes the rest, and gives a notice if the output named `what` is incomplete. */
  async close(what: string, dropped: number, item: string): Promise<void> {
    const { output } = this;
    this.flush();
    await this.waitForReader();
    await output.drained(DRAIN_TIMEOUT_MS);
    this.flush();
    if (dropped > 0 || output.queuedBytes > 0)
      this.session.notice(
        `${what} is incomplete, because it was not read in time: ${counted(dropped, item)} dropped, ${counted(output.queuedBytes, 'byte')} unwritten.`,
      );
    output.close();
  }

  /** A replay waits for its reader indefinitely, unless the user stops it. */
  private async waitForReader(): Promise<void> {
    const { output, session } = this;
    while (output.queuedBytes > 0 && !session.stopping && !session.source.info.realTime)
      await output.drained(DRAIN_TIMEOUT_MS / 10);
  }
}
