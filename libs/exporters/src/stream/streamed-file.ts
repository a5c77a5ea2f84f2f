import { causeOf, Output, UserError, type Session, type Sink } from '@wlhax/core';
import { counted, type ModelEvent } from '@wlhax/model';

/** Past this, items are dropped and counted: a reader that is slow must not hold up the app. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
const BATCH_LENGTH = 64 * 1024;
const PATIENCE_MS = 1000;

/** A text that grows with the run. */
export interface StreamFormat {
  readonly name: string;
  /** What the text of one event is, to count those dropped. */
  readonly item: string;
  readonly head: string;
  /** Empty for an event that it leaves out. */
  textOf(event: ModelEvent): string;
  /** The text that it gave last was not written. */
  dropped?(): void;
  tail(session: Session, dropped: number): string;
}

/** Writes a format as the run goes on. A live run drops what a slow reader has no room for; a replay waits. */
export class StreamedFile implements Sink {
  readonly name: string;
  private output!: Output;
  private session!: Session;
  private batch: string;
  private dropped = 0;

  constructor(
    readonly file: string,
    private readonly format: StreamFormat,
  ) {
    this.name = format.name;
    this.batch = format.head;
  }

  start(session: Session): void {
    this.session = session;
    try {
      this.output = Output.file(this.file);
    } catch (error) {
      throw new UserError(`cannot write the ${this.name} to ${this.file}: ${causeOf(error)}.`);
    }
  }

  event(event: ModelEvent): void {
    if (event.type === 'tick') return this.flush();
    const text = this.format.textOf(event);
    if (text === '') return;
    if (this.output.queuedBytes > MAX_QUEUED_BYTES && this.session.source.info.realTime) {
      this.dropped++;
      return this.format.dropped?.();
    }
    this.batch += text;
    if (this.batch.length >= BATCH_LENGTH) this.flush();
  }

  ready(): Promise<void> | undefined {
    return this.output.queuedBytes > BATCH_LENGTH ? this.waitForReader() : undefined;
  }

  async stop(): Promise<void> {
    const { output, session, format, dropped } = this;
    try {
      this.batch += format.tail(session, dropped);
      this.flush();
      await this.waitForReader();
      await output.drained(PATIENCE_MS);
      this.check();
      if (dropped > 0 || output.queuedBytes > 0)
        session.notice(
          `${this.file} is incomplete, because it was not read in time: ${counted(dropped, format.item)} dropped, ${counted(output.queuedBytes, 'byte')} unwritten.`,
        );
    } finally {
      output.close();
    }
  }

  discard(): void {
    this.output.discard();
  }

  /** The reader of a replay may take as long as it likes, unless the user gives up. */
  private async waitForReader(): Promise<void> {
    const { output, session } = this;
    while (output.queuedBytes > 0 && !session.stopping && !session.source.info.realTime)
      await output.drained(PATIENCE_MS / 10);
  }

  private flush(): void {
    this.output.write(this.batch);
    this.batch = '';
    this.check();
  }

  /** A reader that has left, as `head` does, is no failure. */
  private check(): void {
    const { error } = this.output;
    if (error && error.code !== 'EPIPE') throw error;
  }
}
