import type { Sink, SinkContext } from '@wlhax/core';
import type { ModelEvent } from '@wlhax/model';
import { causeOf, Output, UserError } from '@wlhax/sys';
import { BatchWriter } from './batch-writer';

/** A file format that is written as the run goes on. */
export interface StreamFormat {
  readonly name: string;
  /** The noun for one event's text, for counting those that were dropped. */
  readonly item: string;
  readonly head: string;
  /** Empty for an event that it leaves out. */
  textOf(event: ModelEvent, session: SinkContext): string;
  /** Called if the text that it returned last was not written. */
  dropped?(): void;
  tail(session: SinkContext, dropped: number): string;
}

/** Writes a format as the run goes on. With a slow reader, a live run drops output, and a replay waits. */
export class StreamedFile implements Sink {
  readonly name: string;
  private writer!: BatchWriter;
  private session!: SinkContext;
  private dropped = 0;

  constructor(
    readonly file: string,
    private readonly format: StreamFormat,
  ) {
    this.name = format.name;
  }

  start(session: SinkContext): void {
    this.session = session;
    try {
      this.writer = new BatchWriter(Output.file(this.file), session, (error) =>
        session.switchOff(this, error),
      );
    } catch (error) {
      throw new UserError(`cannot write the ${this.name} to ${this.file}: ${causeOf(error)}.`);
    }
    this.writer.add(this.format.head);
  }

  event(event: ModelEvent): void {
    const { writer, format } = this;
    if (event.type === 'tick') return writer.flush();
    const text = format.textOf(event, this.session);
    if (text === '') return;
    if (!writer.full) return writer.add(text);
    this.dropped++;
    format.dropped?.();
  }

  ready(): Promise<void> | undefined {
    return this.writer.ready();
  }

  stop(): Promise<void> {
    const { writer, format, dropped } = this;
    writer.add(format.tail(this.session, dropped));
    return writer.close(this.file, dropped, format.item);
  }

  discard(): void {
    this.writer.output.discard();
  }
}
