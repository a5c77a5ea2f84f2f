/** All that the author of an edit needs. An edit is pure logic: its connection does the I/O and keeps the time. */
import type { MessageArgs, WaylandObject } from '@wlhax/wire';

/** Such as `wl_surface.commit`. An event that has the name of a request ends in `:event`. */
export type MessageName = {
  [Interface in keyof MessageArgs]: `${Interface}.${keyof MessageArgs[Interface] & string}`;
}[keyof MessageArgs];

type WithThings<Args> = {
  readonly [Key in keyof Args]: WaylandObject extends Args[Key]
    ? Thing | Exclude<Args[Key], WaylandObject>
    : Args[Key];
};

export type ArgsOf<Name> = Name extends `${infer Interface extends keyof MessageArgs}.${infer Member}`
  ? WithThings<MessageArgs[Interface][Member & keyof MessageArgs[Interface]]>
  : never;

export type AnyArgs = Readonly<Record<string, number | string | Uint8Array | Thing | null>>;

/** What the compositor offers, whether or not the app has been told. */
export interface Global {
  readonly name: number;
  readonly interface: string;
  readonly version: number;
  readonly withdrawn: boolean;
}

/** One life of a protocol object. It is plain data, and is known from the connection's start. */
export interface Thing {
  readonly id: number;
  readonly interface: string;
  readonly version: number;
  /** The object whose message made it, and that message's arguments. */
  readonly parent: Thing | undefined;
  readonly made: AnyArgs;
  /** What it was bound from. */
  readonly global: Global | undefined;
  /** Until its destructor or its `delete_id`. */
  readonly alive: boolean;
  /** As the app was told by `enter` and `leave`: a surface's outputs, or a device's surface. */
  readonly entered?: ReadonlySet<Thing>;
  /** While set, the compositor's events to it, and those that name it, are dropped. That outlasts the edit. */
  muted: boolean;
}

/**
 * What becomes of a message. One that carries a descriptor or makes an object can be changed, but neither dropped
 * nor held, and only events can be held. An object's later events, and its `delete_id`, wait behind a held one.
 */
export type Verdict<Args = AnyArgs> =
  | undefined
  | { readonly does: 'drop' }
  | { readonly does: 'hold'; readonly forMs: number }
  | { readonly does: 'change'; readonly args: Partial<Args> };

export const pass = undefined;
export const drop = { does: 'drop' } as const;
/** Until `release`, or the end of the edit. */
export const hold = { does: 'hold', forMs: Infinity } as const;

export function holdFor(forMs: number): Verdict<never> {
  return { does: 'hold', forMs };
}

export function change<Args>(args: Partial<Args>): Verdict<Args> {
  return { does: 'change', args };
}

/** An edit's view of one connection. */
export interface Connection {
  /** The app's live objects of that interface, oldest first. */
  all(interfaceName: keyof MessageArgs): Thing[];
  /** The last such message as the app sent or got it. Those of every frame, such as `commit`, are not kept. */
  last<Name extends MessageName>(object: Thing, name: Name): ArgsOf<Name> | undefined;
  /** The last such event as the compositor sent it. */
  real<Name extends MessageName>(object: Thing, name: Name): ArgsOf<Name> | undefined;
  /**
   * Adds a message, which no edit sees. In a handler it goes ahead of the message at hand if both go the same way,
   * and otherwise after it. Nothing is sent to an object that has ended, or whose version lacks the message.
   */
  send<Name extends MessageName>(object: Thing, name: Name, args: ArgsOf<Name>): void;
  /** Sends `xdg_surface.configure` or `xdg_wm_base.ping` with a serial of wlhax's own, and swallows the answer. */
  ask(object: Thing): void;
  /** Runs once the message at hand has gone on. */
  next(step: () => void): void;
  /** The end of the edit cancels it. */
  after(delayMs: number, step: () => void): void;
  /** Lets go of what this edit holds, for one object or for all. */
  release(object?: Thing): void;
  globals(interfaceName?: string): Global[];
  /** Tells the app that the global has gone, and keeps it from new registries. */
  withdraw(global: Global): void;
  /** Announces it wherever it is missing, through the edits that are on. One that was withdrawn gets a new name. */
  offer(global: Global): void;
  /** Makes an object of wlhax's own, which the app never sees. It may end at any time, so look at `alive`. */
  bind(global: Global, version: number): Thing | undefined;
  /** Sends a request of one of wlhax's own objects, which makes another. Undefined while too many are open. */
  make<Name extends MessageName>(object: Thing, name: Name, args: Partial<ArgsOf<Name>>): Thing | undefined;
  /** Tells the user, once in a run. */
  note(text: string): void;
}

export type Handlers = {
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type
  readonly [Name in MessageName]?: (args: ArgsOf<Name>, object: Thing) => Verdict<ArgsOf<Name>> | void;
} & {
  /** The edit is switched on: before the connection's first message, or at any time after. */
  start?(): void;
  /** It is switched off, or wlhax leaves. Tell the app the truth again; what is held is let go. */
  stop?(): void;
};

export interface About<Value> {
  /** For the list of scenarios: what it does, in a few words. */
  readonly summary: string;
  /** What follows `=`. `parse` throws a SyntaxError that says how to write it. */
  readonly value?: {
    readonly form: string;
    parse(text: string): Value;
    /** For completion. */
    readonly choices?: readonly string[];
  };
  /** Several can be on at once. Otherwise a new one ends the one before. */
  readonly repeatable?: boolean;
  /** It calls `bind`. Such an edit must be on from the connection's start. */
  readonly hasObjects?: boolean;
}

export interface Edit<Value = unknown> extends About<Value> {
  readonly name: string;
  /** Called for each connection, so what it keeps in its closure is that connection's. */
  begin(value: Value, connection: Connection): Handlers;
}

export function edit<Value = undefined>(
  name: string,
  begin: (value: Value, connection: Connection) => Handlers,
  about: About<Value>,
): Edit<Value> {
  return { name, begin, ...about };
}
