import type { Message } from '@wlhax/wire';
import type { Client } from './client';
import type { Command } from './command';
import type { PixelsRecord } from './pixel-record';
import type { Surface } from './surface';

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
export interface ProblemEvent<Type extends string> extends ClientEvent<Type> {
  readonly reason: string;
}

/** A message that does not fit libwayland's default buffer. */
export interface LongMessage extends ClientEvent<'long-message'> {
  readonly message: Message;
}

/** `client` is the command's placeholder client. */
export interface CommandEvent<Type extends 'launch' | 'exit'> extends ClientEvent<Type> {
  readonly command: Command;
}

/** A scenario of `--simulate` started or ended at this time. */
export interface Simulated {
  readonly timeMs: number;
  /** As `--simulate` takes it, with no time. */
  readonly what: string;
  /** True if the scenario ended. */
  readonly off?: boolean;
  /** Whether it has changed anything for an app. A record with `true` updates the scenario's last start. */
  readonly changed?: boolean;
  /** Why it changed nothing, or how its effect differs from what was asked for. */
  readonly detail?: string;
}

export interface PixelsEvent extends ClientEvent<'pixels'> {
  readonly surface: Surface;
  readonly record: PixelsRecord;
}

export type StateEvent =
  | PixelsEvent
  | CommandEvent<'launch'>
  | CommandEvent<'exit'>
  | ClientEvent<'connect'>
  | ClientEvent<'disconnect'>
  | ClientEvent<'backlog'>
  | ProtocolError
  | ProblemEvent<'incomplete'>
  | ProblemEvent<'decode-error'>
  | LongMessage;
