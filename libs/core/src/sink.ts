import type { Client, ModelEvent } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { SessionRecord } from './records';
import type { Session } from './session';

/** Takes what a session sees. One that throws is switched off with one notice; the apps never notice. */
export interface Sink {
  readonly name: string;
  /** An error here keeps the session from starting. */
  start?(session: Session): void | Promise<void>;
  /** Each message, before the model takes it. */
  message?(message: Message, client: Client): void;
  event?(event: ModelEvent): void;
  stop?(): void | Promise<void>;

  /** The rest is for wlhax's own sinks. The file that it writes, for the notice if it fails. */
  readonly file?: string;
  /** Each record, after masking. */
  record?(record: SessionRecord): void;
  /** Returns a promise while a replay should wait for this sink. */
  ready?(): Promise<unknown> | undefined;
  /** Called in place of `stop` when the session never ran. */
  discard?(): void | Promise<void>;
}
