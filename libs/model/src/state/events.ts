import type { Message } from '@wlhax/wire';
import type { Client } from './client';
import type { Command } from './command';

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

/** `client` is the command's stand-in. */
export interface CommandEvent<Type extends 'launch' | 'exit'> extends ClientEvent<Type> {
  readonly command: Command;
}

/** From this time on, wlhax made the compositor seem other than it is. */
export interface Simulated {
  readonly timeMs: number;
  /** As `--simulate` takes it, with no time. */
  readonly what: string;
  /** It ended here. */
  readonly off?: boolean;
}

export type StateEvent =
  | CommandEvent<'launch'>
  | CommandEvent<'exit'>
  | ClientEvent<'connect'>
  | ClientEvent<'disconnect'>
  | ClientEvent<'backlog'>
  | ProtocolError
  | Trouble<'incomplete'>
  | Trouble<'decode-error'>
  | LongMessage;
