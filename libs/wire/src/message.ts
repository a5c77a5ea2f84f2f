import type { InterfaceSpec } from './catalog';
import type { ArgDefinition, Direction, EnumDefinition } from './protocol';

/** A protocol object. When its id is reused, that is a different object. */
export class WaylandObject {
  /** Whatever the model keeps for this object. */
  state: unknown = undefined;
  /** A destructor was sent. Events that were already in flight may still name the object. */
  destroyed = false;
  /** The compositor sent `delete_id` before any destructor was seen. */
  deleted = false;
  /** The time of that `delete_id`. */
  deletedMs: number | undefined = undefined;
  /** Numbers a connection's objects in order of creation, which tells apart two objects with the same id. */
  ordinal = 0;
  readonly id: number;
  /** `unknown` if no message has revealed the interface. */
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
  /** A small index for dispatch tables. 0 unless the message has its built-in signature. */
  readonly slot: number;
}

/** Immutable, so a sink may keep it. */
export interface Message {
  /** Since the start of the session. */
  readonly timeMs: number;
  readonly object: WaylandObject;
  readonly spec: MessageSpec;
  readonly args: Args;
  /** The size on the wire, including the header. */
  readonly bytes: number;
  /** The secret arguments were overwritten. */
  readonly masked: boolean;
  /** Rebuilt from a WAYLAND_DEBUG line, which does not show the contents of arrays. */
  readonly fromLog: boolean;
  /** Exchanged between wlhax and the compositor. The app did not see it. */
  readonly own: boolean;
  /** Why the body does not fit the message's signature. */
  readonly problem: string | undefined;
}
