import type { Sink, SinkContext } from '@wlhax/core';
import { counted, type Client, type ModelEvent } from '@wlhax/model';
import { painter, Sgr, wantsColour, type Paint } from '@wlhax/report';
import { causeOf, Output, UserError } from '@wlhax/sys';
import {
  formatMessage,
  plainArgs,
  printable,
  printableJson,
  type Message,
  type MessageFilter,
  type TextPart,
} from '@wlhax/wire';
import { BatchWriter } from '../stream/batch-writer';

const COLOURS: Record<TextPart, number | undefined> = {
  object: Sgr.cyan,
  message: Sgr.bold,
  name: Sgr.dim,
  value: undefined,
  problem: Sgr.red,
};

export interface LogOptions {
  /** `-` is standard output. */
  readonly file: string;
  readonly format: 'text' | 'json';
  readonly filter?: MessageFilter;
}

/** Writes the decoded messages, one per line. */
export class LogSink implements Sink {
  readonly name = 'log';
  private writer!: BatchWriter;
  private paint!: Paint;
  private dropped = 0;
  private droppedInAll = 0;

  constructor(private readonly options: LogOptions) {}

  get file(): string {
    return this.options.file === '-' ? 'the log to standard output' : this.options.file;
  }

  start(session: SinkContext): void {
    const { file } = this.options;
    try {
      const output = file === '-' ? Output.inherited(1) : Output.file(file);
      this.writer = new BatchWriter(output, session, (error) => session.switchOff(this, error));
    } catch (error) {
      throw new UserError(`cannot write the log to ${file}: ${causeOf(error)}.`);
    }
    this.paint = painter(wantsColour(this.writer.output.isTerminal));
  }

  message(message: Message, client: Client): void {
    const { writer, options } = this;
    if (writer.output.error || options.filter?.(message) === false) return;
    if (writer.full) {
      this.dropped++;
      this.droppedInAll++;
      return;
    }
    if (this.dropped > 0)
      this.remark(
        message.timeMs,
        client,
        `${counted(this.dropped, 'message')} dropped here: the log was not read`,
      );
    this.dropped = 0;
    const { timeMs, object, spec, problem } = message;
    if (options.format === 'json') {
      const { direction, name } = spec;
      const args = plainArgs(message);
      const row = {
        time: seconds(timeMs),
        client: client.id,
        direction,
        interface: object.interface,
        id: object.id,
        message: name,
        args,
        problem,
        own: message.own || undefined,
      };
      this.add(printableJson(row));
    } else {
      const arrow =
        spec.direction === 'request' ? this.paint(Sgr.green, '->') : this.paint(Sgr.magenta, '<-');
      this.add(
        `${this.head(timeMs, client)} ${arrow} ${formatMessage(message, (part, text) => this.paint(COLOURS[part], text))}`,
      );
    }
  }

  event(event: ModelEvent): void {
    this.writer.output.truncate();
    if (event.type === 'tick' || this.writer.full) return;
    const { client, timeMs } = event;
    if (event.type === 'incomplete') this.remark(timeMs, client, `incomplete: ${event.reason}`);
    // With a filter or in JSON, the reader expects only messages.
    if (this.options.filter || this.options.format === 'json') return;
    if (event.type === 'connect')
      this.remark(timeMs, client, `connected: ${client.app}${client.pid ? `, pid ${client.pid}` : ''}`);
    if (event.type === 'disconnect') this.remark(timeMs, client, client.ending?.reason ?? 'closed');
  }

  ready(): Promise<void> | undefined {
    return this.writer.ready();
  }

  stop(): Promise<void> {
    return this.writer.close('the log', this.droppedInAll, 'message');
  }

  discard(): void {
    this.writer.output.discard();
  }

  private head(timeMs: number, client: Client): string {
    return this.paint(Sgr.dim, `[${timeMs.toFixed(3).padStart(11)}] {${client.id}}`);
  }

  private remark(timeMs: number, client: Client, note: string): void {
    const json = this.options.format === 'json';
    this.add(
      json
        ? printableJson({ time: seconds(timeMs), client: client.id, note })
        : `${this.head(timeMs, client)} -- ${printable(note)}`,
    );
  }

  private add(line: string): void {
    const { writer } = this;
    if (writer.flushed) setImmediate(() => writer.flush());
    writer.add(`${line}\n`);
  }
}

function seconds(timeMs: number): number {
  return Math.round(timeMs * 1000) / 1e6;
}
