import { causeOf, Output, UserError, type Session, type Sink } from '@wlhax/core';
import { counted, type Client, type ModelEvent } from '@wlhax/model';
import {
  formatMessage,
  plainArgs,
  printable,
  printableJson,
  type Message,
  type MessageFilter,
  type TextPart,
} from '@wlhax/wire';
import { painter, Sgr, wantsColour, type Paint } from '../colour';

/** Past this, lines are dropped and counted: a reader that is slow must not hold up the app. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
const BATCH_LENGTH = 64 * 1024;
const EXIT_PATIENCE_MS = 1000;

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

/** Writes the decoded messages, one a line. */
export class LogSink implements Sink {
  readonly name = 'log';
  private output!: Output;
  private session!: Session;
  private paint!: Paint;
  private batch = '';
  private dropped = 0;
  private droppedInAll = 0;

  constructor(private readonly options: LogOptions) {}

  start(session: Session): void {
    const { file } = this.options;
    try {
      this.output = file === '-' ? Output.inherited(1) : Output.file(file);
    } catch (error) {
      throw new UserError(`cannot write the log to ${file}: ${causeOf(error)}.`);
    }
    this.session = session;
    this.paint = painter(wantsColour(this.output.isTerminal));
  }

  message(message: Message, client: Client): void {
    const { output, options } = this;
    if (output.error || options.filter?.(message) === false) return;
    if (output.queuedBytes > MAX_QUEUED_BYTES && this.session.source.info.realTime) {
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
    this.output.empty();
    if (event.type === 'tick' || this.output.queuedBytes > MAX_QUEUED_BYTES) return;
    const { client, timeMs } = event;
    if (event.type === 'incomplete') this.remark(timeMs, client, `incomplete: ${event.reason}`);
    // Whoever filters, or parses, expects only messages.
    if (this.options.filter || this.options.format === 'json') return;
    if (event.type === 'connect')
      this.remark(timeMs, client, `connected: ${client.app}${client.pid ? `, pid ${client.pid}` : ''}`);
    if (event.type === 'disconnect') this.remark(timeMs, client, client.ending?.reason ?? 'closed');
  }

  ready(): Promise<void> | undefined {
    return this.output.queuedBytes > BATCH_LENGTH
      ? this.output.drained(EXIT_PATIENCE_MS).then(() => this.waitForReader())
      : undefined;
  }

  async stop(): Promise<void> {
    const { output, session } = this;
    this.flush();
    await (session.source.info.realTime ? output.drained(EXIT_PATIENCE_MS) : this.waitForReader());
    if (this.droppedInAll > 0 || output.queuedBytes > 0) {
      session.notice(
        `the log is incomplete, because it was not read in time: ${counted(this.droppedInAll, 'message')} dropped, ${counted(output.queuedBytes, 'byte')} unwritten.`,
      );
    }
    output.close();
  }

  discard(): void {
    this.output.discard();
  }

  /** A pager may take as long as it likes over a replay, unless the user gives up. */
  private async waitForReader(): Promise<void> {
    while (this.output.queuedBytes > 0 && !this.session.stopping)
      await this.output.drained(EXIT_PATIENCE_MS / 10);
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
    if (this.batch === '') setImmediate(() => this.flush());
    this.batch += `${line}\n`;
    if (this.batch.length >= BATCH_LENGTH) this.flush();
  }

  private flush(): void {
    const { output } = this;
    output.write(this.batch);
    this.batch = '';
    // A reader that has left, as `head` does, is no failure.
    if (output.error && !['EPIPE', 'EBADF'].includes(output.error.code ?? ''))
      this.session.switchOff(this, output.error);
  }
}

function seconds(timeMs: number): number {
  return Math.round(timeMs * 1000) / 1e6;
}
