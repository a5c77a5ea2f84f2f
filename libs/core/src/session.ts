import { Model } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import type * as Public from '../wlhax';
import { Pipeline } from './pipeline';
import { loadCatalog } from './protocol-files';
import type { FrontendRecord } from './records';
import type { Sink } from './sink';
import { SinkSet } from './sink-set';
import type { Source } from './source';
import { causeOf } from './user-error';

const MAX_NOTES = 100;

export interface SessionOptions extends Omit<Public.SessionOptions, 'sinks'> {
  readonly sinks?: readonly Sink[];
  /** The state is followed from the start, but only what comes from this time on is measured. */
  readonly fromMs?: number;
}

function failureOf({ name, file }: Sink, error: unknown): string {
  const cause = printable(causeOf(error));
  if (typeof file !== 'string') return `the ${name} sink failed and is switched off: ${cause}`;
  return `cannot write ${file}: ${cause}.`;
}

/** Feeds one source to a set of sinks, once. */
export class Session {
  readonly model: Model;
  /** Key codes and typed text are masked. */
  readonly masked: boolean;
  /** What the source said about the run. It is part of a capture, unlike other notices. */
  readonly notes: string[] = [];
  /** `stop` was called. */
  stopping = false;
  private readonly sinks: SinkSet;
  private pipeline: Pipeline | undefined;
  private started: Promise<void> | undefined;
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

  /** Starts if need be, and settles when the source has ended and every sink has stopped. */
  async run(): Promise<void> {
    await this.start();
    await this.finished;
  }

  /** Ends the source, and with it the connections of its clients. */
  stop(): void {
    this.stopping = true;
    this.source.stop();
  }

  /** For the time of a record that is to be added. */
  now(): number {
    return this.source.now?.() ?? this.model.timeMs;
  }

  /** The model takes it once all earlier traffic is in. Call it between `start` and the end of the source. */
  add(record: FrontendRecord): void {
    this.pipeline?.insert(record);
  }

  notice(text: string): void {
    if (this.options.onNotice) this.options.onNotice(text);
    else console.error(`wlhax: ${text}`);
  }

  /** For a sink that fails outside a call from the session. */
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
    this.finished = source.run(pipeline).finally(async () => {
      pipeline.finish();
      await sinks.stop();
    });
    // `run` reports it.
    this.finished.catch(() => undefined);
  }

  private note(text: string): void {
    if (this.notes.length >= MAX_NOTES) return;
    this.notes.push(printable(text));
    this.notice(printable(text));
  }
}
