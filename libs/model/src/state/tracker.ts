import { clip, type Message, type MessageArgs, type WaylandObject } from '@wlhax/wire';
import type { Client } from './client';
import { MAX_TEXT_LENGTH } from '../limits';

/** What the model keeps for an object of each interface. A tracker file adds its own with `declare module`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface States {}

type Tracked = keyof States & keyof MessageArgs;

export type Handler<State, Args> = (state: State, args: Args, message: Message, client: Client) => void;

type Handlers<Name extends keyof MessageArgs, State> = {
  [Key in keyof MessageArgs[Name]]?: Handler<State, MessageArgs[Name][Key]>;
};

interface Lifecycle<State> {
  /** Creates the state for an object whose creation was not seen. */
  adopt?(object: WaylandObject, client: Client): State;
  /** Runs once, however the object ends. */
  end?(state: State, client: Client): void;
}

export interface Tracker extends Lifecycle<unknown> {
  readonly interface: string;
  /** The handlers get the client in place of a state. */
  readonly stateless: boolean;
  readonly handlers: Readonly<Record<string, Handler<unknown, unknown> | undefined>>;
}

/** Tracks the objects of one interface. The handlers run only for objects that have a state. */
export function track<Name extends Tracked>(
  name: Name,
  handlers: Handlers<Name, States[Name]>,
  lifecycle: Lifecycle<States[Name]> = {},
): Tracker {
  return { interface: name, stateless: false, handlers, ...lifecycle } as Tracker;
}

/** Tracks an interface that has no state of its own, such as a factory. */
export function trackStateless<Name extends keyof MessageArgs>(
  name: Name,
  handlers: Handlers<Name, Client>,
): Tracker {
  return { interface: name, stateless: true, handlers } as Tracker;
}

/** Undefined also if the peer named an object of another interface. */
export function stateOf<Name extends Tracked>(
  object: WaylandObject | null,
  name: Name,
): States[Name] | undefined {
  return object?.interface === name ? (object.state as States[Name] | undefined) : undefined;
}

export function setState<Name extends Tracked>(
  object: WaylandObject,
  name: Name,
  state: States[Name] | undefined,
): void {
  if (object.interface === name) object.state = state;
}

/** A peer's string, truncated to a length that is safe to keep. */
export function boundedText(text: string | null): string | undefined {
  return text ? clip(text, MAX_TEXT_LENGTH) : undefined;
}
