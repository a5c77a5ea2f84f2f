import { Model } from '@wlhax/model';
import { causeOf } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import { Pipeline } from './pipeline';
import { loadCatalog } from './protocol-files';
import type { FrontendRecord } from './records';
import type { Sink, SinkContext } from './sink';
import { SinkSet } from './sink-set';
import type { Source } from './source';

const MAX_NOTES = 100;

export interface SessionOptions {
  readonly sinks?: readonly Sink[];
  readonly protocols?: readonly string[];
  readonly showInput?: boolean;
  readonly onNotice?: (text: string) => void;
  /** The state is tracked from the start, but only what comes from this time on is measured. */
  readonly fromMs?: number;
}

function failureOf({ name, file }: Sink, error: unknown): string {
  const cause = printable(causeOf(error));
  if (typeof file !== 'string') return `the ${name} sink failed and is switched off: ${cause}`;
  return `cannot write ${file}: ${cause}.`;
}

/** Feeds one source to a set of sinks, once. */
export class Session implements SinkContext {
  readonly model: Model;
  readonly masked: boolean;
  readonly notes: string[] = [];
  /** `stop` was called. */
  stopping = false;
  private readonly sinks: SinkSet;
  private pipeline: Pipeline | undefined;
  private started: Promise<void> | undefined;
  private sourceEnded: Promise<void> | undefined;
  private finished: Promise<void> | undefined;

  constructor(
    readonly source: Source,
    private readonly options: SessionOptions = {},
  ) {
    this.masked = options.showInput !== true || source.info.masked;
    this.model = new Model((event) => this.sinks.event(event), source.info.fromLog);
    this.model.timing.fromMs = options.fromMs ?? 0;
    this.sinks = new SinkSet(options.sinks ?? [], (sink, error) => this.notice(failureOf(sink, error)));
  }

  get failedSinks(): readonly Sink[] {
    return [...this.sinks.failed];
  }

  /** Starts the sinks, then the source. If a sink cannot start, nothing is left open. */
  start(): Promise<void> {
    return (this.started ??= this.begin());
  }

  /** Starts if need be, and settles when the source has ended. The sinks stay open until `run`. */
  async drained(): Promise<void> {
    await this.start();
    await this.sourceEnded;
  }

  /** Starts if need be, and settles when the source has ended and every sink has stopped. */
  async run(): Promise<void> {
    await this.start();
    await (this.finished ??= this.sourceEnded?.finally(() => this.sinks.stop()));
  }

  /** Ends the source, and with it the connections of its clients. */
  stop(): void {
    this.stopping = true;
    this.source.stop();
  }

  now(): number {
    return this.source.now?.() ?? this.model.timeMs;
  }

  add(record: FrontendRecord): void {
    this.pipeline?.insert(record);
  }

  notice(text: string): void {
    if (this.options.onNotice) this.options.onNotice(text);
    else console.error(`wlhax: ${text}`);
  }

  switchOff(sink: Sink, error: unknown): void {
    this.sinks.fail(sink, error);
  }

  private async begin(): Promise<void> {
    const { source, sinks, model } = this;
    const begun: Sink[] = [];
    let pipeline: Pipeline;
    try {
      const catalog = loadCatalog(this.options.protocols ?? []);
      const decoding = { showInput: !this.masked, fromLog: source.info.fromLog };
      pipeline = this.pipeline = new Pipeline(catalog, model, sinks, decoding, (text) => this.note(text));
      for (const sink of sinks.all) {
        await sink.start?.(this);
        begun.push(sink);
      }
    } catch (error) {
      source.stop();
      await Promise.allSettled(begun.map(async (sink) => (sink.discard ? sink.discard() : sink.stop?.())));
      throw error;
    }
    this.sourceEnded = source.run(pipeline).finally(() => pipeline.finish());
    // Not an unhandled rejection: `run` reports the error.
    this.sourceEnded.catch(() => undefined);
  }

  private note(text: string): void {
    if (this.notes.length >= MAX_NOTES) return;
    this.notes.push(printable(text));
    this.notice(printable(text));
  }
}
