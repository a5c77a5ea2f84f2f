import type { Client, Model, ModelEvent } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { FrontendRecord, SessionRecord } from './records';
import type { Source } from './source';

/** A session, as its sinks see it. */
export interface SinkContext {
  readonly model: Model;
  readonly source: Source;
  /** Key codes and typed text are masked. */
  readonly masked: boolean;
  /** The source's notes about the run. Unlike other notices, they are stored in a capture. */
  readonly notes: readonly string[];
  readonly failedSinks: readonly Sink[];
  readonly stopping: boolean;
  /** The time to give a record that is passed to `add`. */
  now(): number;
  /** Adds a record, which the model gets after all earlier traffic. Call it before the source has ended. */
  add(record: FrontendRecord): void;
  notice(text: string): void;
  /** For a sink that fails outside a call from the session. */
  switchOff(sink: Sink, error: unknown): void;
}

/**
 * Receives a session's messages and events. A sink that throws is switched off with one notice, and the apps are not
 * affected.
 */
export interface Sink {
  readonly name: string;
  /** An error here keeps the session from starting. */
  start?(session: SinkContext): void | Promise<void>;
  /** Called for each message, before the model processes it. */
  message?(message: Message, client: Client): void;
  event?(event: ModelEvent): void;
  stop?(): void | Promise<void>;

  /** The members from here on are not public. This is the file that the sink writes, for the notice if it fails. */
  readonly file?: string;
  /** Called for each record, after masking. */
  record?(record: SessionRecord): void;
  /** Returns a promise while a replay should wait for this sink. */
  ready?(): Promise<unknown> | undefined;
  /** Called in place of `stop` when the session never ran. */
  discard?(): void | Promise<void>;
}
