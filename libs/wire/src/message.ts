import type { InterfaceSpec } from './catalog';
import type { ArgDefinition, Direction, EnumDefinition } from './protocol';

/** One life of an id. When the id is used again, that is another object. */
export class WaylandObject {
  /** Whatever the model keeps for this object. */
  state: unknown = undefined;
  /** A destructor was sent. Events that were already under way may still name the object. */
  destroyed = false;
  /** The compositor sent `delete_id` before any destructor was seen. */
  deleted = false;
  /** When it did. */
  deletedMs: number | undefined = undefined;
  /** Counts the objects of a connection as they are made, so it tells apart two lives of one id. */
  ordinal = 0;
  readonly id: number;
  /** `unknown` where nothing says what the object is. */
  readonly interface: string;
  /** Undefined if the object's creation was not seen. */
  readonly version: number | undefined;
  readonly spec: InterfaceSpec | undefined;

  constructor(id: number, name: string, version: number | undefined, spec: InterfaceSpec | undefined) {
    this.id = id;
    this.interface = name;
    this.version = version;
    this.spec = spec;
  }
}

/** A file descriptor argument is `null`: its number means nothing outside the sender. */
export type ArgValue = number | string | Uint8Array | WaylandObject | null;

export type Args = Readonly<Record<string, ArgValue>>;

export interface ArgSpec extends ArgDefinition {
  /** Holds a key code or typed text. */
  readonly secret: boolean;
  readonly names?: EnumDefinition;
}

export interface MessageSpec {
  readonly name: string;
  readonly direction: Direction;
  readonly opcode: number;
  readonly args: readonly ArgSpec[];
  readonly destructor: boolean;
  /** The first version of its interface that has it. */
  readonly since: number;
  /** False for a message that could not be decoded; its one argument, `raw`, is its body. */
  readonly known: boolean;
  /** A small number for each message that has its built-in signature, for dispatch tables; else 0. */
  readonly slot: number;
}

/** Never changes once made, so a sink may keep it. */
export interface Message {
  /** Since the start of the session. */
  readonly timeMs: number;
  readonly object: WaylandObject;
  readonly spec: MessageSpec;
  readonly args: Args;
  /** On the wire, with the header. */
  readonly bytes: number;
  /** The secret arguments were overwritten. */
  readonly masked: boolean;
  /** Rebuilt from a WAYLAND_DEBUG line, which does not show what is in an array. */
  readonly fromLog: boolean;
  /** It passed between wlhax and the compositor, and the app did not see it. */
  readonly own: boolean;
  /** Why the body does not fit the message's signature. */
  readonly problem: string | undefined;
}
