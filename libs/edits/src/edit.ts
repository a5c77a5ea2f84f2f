/** The API for writing an edit. An edit is pure logic: its connection does the I/O and keeps the time. */
import type { MessageArgs, WaylandObject } from '@wlhax/wire';
import type { CheckInfo } from './check-info';

/** Such as `wl_surface.commit`. An event with the same name as a request ends in `:event`. */
export type MessageName = {
  [Interface in keyof MessageArgs]: `${Interface}.${keyof MessageArgs[Interface] & string}`;
}[keyof MessageArgs];

type WithObjects<Args> = {
  readonly [Key in keyof Args]: WaylandObject extends Args[Key]
    ? ProtocolObject | Exclude<Args[Key], WaylandObject>
    : Args[Key];
};

export type ArgsOf<Name> = Name extends `${infer Interface extends keyof MessageArgs}.${infer Member}`
  ? WithObjects<MessageArgs[Interface][Member & keyof MessageArgs[Interface]]>
  : never;

export type AnyArgs = Readonly<Record<string, number | string | Uint8Array | ProtocolObject | null>>;

/** A global of the compositor, or a copy of one, whether or not it has been announced to the app. */
export interface Global {
  readonly name: number;
  readonly interface: string;
  readonly version: number;
  readonly withdrawn: boolean;
  /** For a copy: the compositor's global that the app really binds. */
  readonly original?: Global;
}

/** A protocol object. Plain data, tracked from the start of the connection. */
export interface ProtocolObject {
  readonly id: number;
  readonly interface: string;
  readonly version: number;
  /** The object whose message created it, and that message's arguments. */
  readonly parent: ProtocolObject | undefined;
  readonly made: AnyArgs;
  /** The name of that message. */
  readonly createdBy?: string;
  /** The global that it was bound from. */
  readonly global: Global | undefined;
  /** True until its destructor or its `delete_id`. */
  readonly alive: boolean;
  /** According to the `enter` and `leave` events that the app got: a surface's outputs, or a device's surface. */
  readonly entered?: ReadonlySet<ProtocolObject>;
  /**
   * While set, the compositor's events to this object, and those that name it, are dropped, even after the edit ends.
   */
  muted: boolean;
  /** For an input device: the touches, keys or buttons that the app knows to be down. */
  readonly down?: ReadonlySet<number>;
  /** Set for an input device that missed events. Those that would end what the app never saw begin are dropped. */
  interrupted?: boolean;
  /** For a surface: it committed a null buffer, and has not yet made its new initial commit. */
  readonly unmapped?: boolean;
}

/**
 * What to do with a message. One that carries a descriptor or creates an object can be changed, but neither dropped nor
 * held. Only events can be held. An object's later events, and its `delete_id`, wait behind a held one.
 */
export type EditAction<Args = AnyArgs> =
  | undefined
  | { readonly type: 'drop' }
  | { readonly type: 'hold'; readonly forMs: number }
  | { readonly type: 'change'; readonly args: Partial<Args> };

export const pass = undefined;
export const drop = { type: 'drop' } as const;
/** Holds the event until `release`, or the end of the edit. */
export const hold = { type: 'hold', forMs: Infinity } as const;

export function holdFor(forMs: number): EditAction<never> {
  return { type: 'hold', forMs };
}

export function change<Args>(args: Partial<Args>): EditAction<Args> {
  return { type: 'change', args };
}

/** An edit's view of one connection. */
export interface EditConnection {
  /** The app's live objects of that interface, oldest first. */
  all(interfaceName: keyof MessageArgs): ProtocolObject[];
  /** The last such message, as the app sent or received it. Per-frame messages, such as `commit`, are not kept. */
  last<Name extends MessageName>(object: ProtocolObject, name: Name): ArgsOf<Name> | undefined;
  /** The last such event, as the compositor sent it. */
  real<Name extends MessageName>(object: ProtocolObject, name: Name): ArgsOf<Name> | undefined;
  /**
   * Sends a message, which no edit sees. From a handler, it goes before the current message if both have the same
   * direction, and otherwise after it. Nothing is sent to a destroyed object, or to one whose version lacks the
   * message.
   */
  send<Name extends MessageName>(object: ProtocolObject, name: Name, args: ArgsOf<Name>): void;
  /**
   * Sends `xdg_surface.configure` or `xdg_wm_base.ping` with a serial of wlhax's own. The app's reply is not forwarded.
   */
  sendWithSerial(object: ProtocolObject): void;
  /** Passes an event through the running edits, as if the compositor had sent it. */
  inject<Name extends MessageName>(object: ProtocolObject, name: Name, args: ArgsOf<Name>): void;
  /**
   * Passes the compositor's last such event through the running edits again, and sends the result if the app has other
   * values. So scenarios that change the same event can start and stop in any order. Returns whether it sent it.
   * @param implied The values that hold while the compositor has sent no such event.
   */
  resend<Name extends MessageName>(object: ProtocolObject, name: Name, implied?: ArgsOf<Name>): boolean;
  /** Runs the step once the current message has been forwarded. */
  defer(step: () => void): void;
  /** Starts a timer. The end of the edit cancels it. */
  after(delayMs: number, step: () => void): void;
  /** Releases the events that this edit holds, for one object or for all. */
  release(object?: ProtocolObject): void;
  globals(interfaceName?: string): Global[];
  /** Sends the app a `global_remove`, and hides the global from new registries. An output is unplugged first. */
  withdraw(global: Global): void;
  /**
   * Announces the global to each registry that lacks it, through the running edits. A withdrawn global gets a new name.
   */
  offer(global: Global): void;
  /** Makes a second global for the same object of the compositor. `offer` announces it, and `discard` ends it. */
  copy(global: Global): Global;
  discard(copy: Global): void;
  /** Tells the app that its surfaces are on this output alone, or again on their real ones. */
  moveSurfacesTo(output: Global | undefined): void;
  /** Binds an object of wlhax's own, which the app never sees. It may be destroyed at any time, so check `alive`. */
  bind(global: Global, version: number): ProtocolObject | undefined;
  /** Sends a request on one of wlhax's own objects that creates another. Undefined while too many are alive. */
  make<Name extends MessageName>(
    object: ProtocolObject,
    name: Name,
    args: Partial<ArgsOf<Name>>,
  ): ProtocolObject | undefined;
  /** Shows the user a note, once in a run. */
  note(text: string): void;
  /** Says how the scenario's effect differs from what was asked for. */
  qualify(text: string): void;
}

export type EditHandlers = {
  readonly [Name in MessageName]?: (
    args: ArgsOf<Name>,
    object: ProtocolObject,
    // eslint-disable-next-line @typescript-eslint/no-invalid-void-type
  ) => EditAction<ArgsOf<Name>> | void;
} & {
  /** Called when the edit is switched on: before the connection's first message, or at any later time. */
  start?(): void;
  /**
   * Called when the edit is switched off, or wlhax exits. It must send the app the real state. Held events are
   * released.
   */
  stop?(): void;
};

export interface EditInfo<Value> {
  /** A few words for the list of scenarios. */
  readonly summary: string;
  /** The value after `=`. `parse` throws a SyntaxError that says how to write it. */
  readonly value?: {
    readonly form: string;
    parse(text: string): Value;
    /** Suggestions for tab completion. */
    readonly choices?: readonly string[];
  };
  /** Why it would have changed nothing for an app. It completes "no effect: …". */
  readonly noEffect?: string;
  readonly check?: CheckInfo<Value>;
  /** Several instances can run at once. Otherwise a new one ends the previous one. */
  readonly repeatable?: boolean;
  /** The edit calls `bind`. Such an edit must run from the start of the connection. */
  readonly hasObjects?: boolean;
}

export interface Edit<Value = unknown> extends EditInfo<Value> {
  readonly name: string;
  /** Called for each connection, so the state in its closure is per connection. */
  begin(value: Value, connection: EditConnection): EditHandlers;
}

export function edit<Value = undefined>(
  name: string,
  begin: (value: Value, connection: EditConnection) => EditHandlers,
  info: EditInfo<Value>,
): Edit<Value> {
  return { name, begin, ...info };
}

/** Merges sets of handlers. Those for the same message run in order, until one returns an action. */
export function combine(...sets: readonly EditHandlers[]): EditHandlers {
  type Handler = (args: unknown, object: unknown) => unknown;
  const combined: Record<string, Handler | undefined> = {};
  for (const [name, handler] of sets.flatMap((set) => Object.entries(set as Record<string, Handler>))) {
    const first = combined[name];
    combined[name] = first ? (args, object) => first(args, object) ?? handler(args, object) : handler;
  }
  return combined;
}
