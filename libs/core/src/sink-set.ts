import type { Client, ModelEvent } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { SessionRecord } from './records';
import type { Sink } from './sink';

/** Calls the sinks, and isolates each one's failure from the others. */
export class SinkSet {
  readonly failed = new Set<Sink>();
  private forMessages: Sink[] = [];
  private forEvents: Sink[] = [];
  private forRecords: Sink[] = [];

  constructor(
    readonly all: readonly Sink[],
    private readonly onFailure: (sink: Sink, error: unknown) => void,
  ) {
    this.sort();
  }

  get wantsMessages(): boolean {
    return this.forMessages.length > 0;
  }

  message(message: Message, client: Client): void {
    for (const sink of this.forMessages) {
      try {
        this.watch(sink, sink.message?.(message, client));
      } catch (error) {
        this.fail(sink, error);
      }
    }
  }

  event(event: ModelEvent): void {
    for (const sink of this.forEvents) {
      try {
        this.watch(sink, sink.event?.(event));
      } catch (error) {
        this.fail(sink, error);
      }
    }
  }

  record(record: SessionRecord): void {
    for (const sink of this.forRecords) {
      try {
        sink.record?.(record);
      } catch (error) {
        this.fail(sink, error);
      }
    }
  }

  ready(): Promise<unknown> | undefined {
    const waits = this.all.flatMap((sink) => (this.failed.has(sink) ? [] : (sink.ready?.() ?? [])));
    return waits.length > 0 ? Promise.allSettled(waits) : undefined;
  }

  /** Also stops the sinks that failed, since they may hold files or ports. */
  async stop(): Promise<void> {
    for (const sink of this.all) {
      try {
        await sink.stop?.();
      } catch (error) {
        this.fail(sink, error);
      }
    }
  }

  fail(sink: Sink, error: unknown): void {
    if (this.failed.has(sink)) return;
    this.failed.add(sink);
    this.sort();
    this.onFailure(sink, error);
  }

  /** A user's handler may be async, and its rejection must not end the process. */
  private watch(sink: Sink, result: unknown): void {
    if (result instanceof Promise) result.catch((error: unknown) => this.fail(sink, error));
  }

  private sort(): void {
    const working = this.all.filter((sink) => !this.failed.has(sink));
    this.forMessages = working.filter((sink) => sink.message !== undefined);
    this.forEvents = working.filter((sink) => sink.event !== undefined);
    this.forRecords = working.filter((sink) => sink.record !== undefined);
  }
}
