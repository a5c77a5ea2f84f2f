import type { Message } from '@wlhax/wire';
import type { Client } from './client';

/** All times are milliseconds since the start of the session. */
export interface ClientEvent<Type extends string> {
  readonly type: Type;
  readonly client: Client;
  readonly timeMs: number;
}

export interface ProtocolError extends ClientEvent<'protocol-error'> {
  readonly object: string;
  /** The name, or else the number. */
  readonly code: string;
  readonly text: string;
  readonly message: Message;
}

/** `incomplete`: the figures have a gap from here on. `decode-error`: a message was malformed. */
export interface Trouble<Type extends string> extends ClientEvent<Type> {
  readonly reason: string;
}

/** A message that does not fit libwayland's default buffer. */
export interface LongMessage extends ClientEvent<'long-message'> {
  readonly message: Message;
}

export type StateEvent =
  | ClientEvent<'connect'>
  | ClientEvent<'disconnect'>
  | ClientEvent<'backlog'>
  | ProtocolError
  | Trouble<'incomplete'>
  | Trouble<'decode-error'>
  | LongMessage;
