import { FIRST_SERVER_ID, HEADER_BYTES, messageSize, type WaylandObject } from '@wlhax/wire';
import type { AnyArgs, Global, ProtocolObject } from './edit';
import { interfaceInfo, type InterfaceInfo, type MessageInfo } from './message-info';
import { isOwn } from './id-map';

/** A symbol key, because serializing the state for the forwarder leaves those out. */
const INTERFACE_INFO = Symbol('interface');
const NO_ARGS: AnyArgs = {};

/** A protocol object, with the fields that only the editor uses. */
export interface TrackedObject extends ProtocolObject {
  global: Global | undefined;
  made: AnyArgs;
  alive: boolean;
  createdBy?: string;
  entered?: Set<ProtocolObject>;
  down?: Set<number>;
  /** For a surface: the outputs that the compositor says it is on, and its pending and current buffer. */
  realOutputs?: Set<Global>;
  /** `realOutputs` may be out of date, because the compositor sends no `leave` for an output that the app released. */
  outputsStale?: boolean;
  attached?: boolean;
  hasBuffer?: boolean;
  unmapped?: boolean;
  isLayer?: boolean;
  /** For an output: the app has all of its properties. */
  described?: boolean;
  readonly protocol: string | undefined;
  last?: Record<string, AnyArgs>;
  real?: Record<string, AnyArgs>;
  /** How many of its events are held. */
  held: number;
  [INTERFACE_INFO]?: InterfaceInfo | undefined;
}

/** A message that the editor is processing. */
export interface PendingMessage {
  readonly object: TrackedObject;
  readonly info: MessageInfo;
  args: AnyArgs;
  /** Its bytes. Cleared when its arguments are changed. */
  view: DataView | undefined;
  at: number;
  /** When it arrived, if it has had to wait. */
  arrivedMs?: number;
}

export function newObject(id: number, name: string, version: number, parent?: TrackedObject): TrackedObject {
  const info = interfaceInfo(name, parent?.protocol);
  // The fields that every frame sets are there from the start, so that these objects share one hidden class.
  return {
    id,
    interface: info?.spec.name ?? name,
    version,
    parent,
    made: NO_ARGS,
    createdBy: undefined,
    global: undefined,
    alive: true,
    muted: false,
    protocol: info?.spec.definition.protocol,
    held: 0,
    attached: undefined,
    hasBuffer: undefined,
    unmapped: undefined,
    last: undefined,
    real: undefined,
    [INTERFACE_INFO]: info,
  };
}

export function interfaceOf(tracked: TrackedObject): InterfaceInfo | undefined {
  return tracked.protocol === undefined
    ? undefined
    : (tracked[INTERFACE_INFO] ??= interfaceInfo(tracked.interface, tracked.protocol));
}

/** The objects of one connection, by the ids that the app knows, with the last messages of each. */
export class ObjectTracker {
  readonly display: TrackedObject;

  constructor(readonly byId = new Map([[1, newObject(1, 'wl_display', 1)]])) {
    this.display = byId.get(1) as TrackedObject;
  }

  /** Decodes the arguments, and adds the objects that the message creates. Undefined if the body is malformed. */
  read(object: TrackedObject, info: MessageInfo, view: DataView, at: number): AnyArgs | undefined {
    const end = at + messageSize(view, at);
    // The reader only passes objects through, so it does not matter that these have another type.
    const args = info.spec.read(
      view,
      at + HEADER_BYTES,
      end,
      this as never,
      object as never as WaylandObject,
    );
    if (typeof args === 'string') return undefined;
    for (const name of info.creates) {
      const made = args[name] as never as TrackedObject;
      made.made = args as never;
      made.createdBy = info.name;
    }
    return args as never;
  }

  refer(id: number, name: string | undefined): TrackedObject | null {
    return id === 0 ? null : (this.byId.get(id) ?? newObject(id, name ?? 'unknown', 1));
  }

  create(id: number, name: string | null, parent: TrackedObject, version = parent.version): TrackedObject {
    const tracked = newObject(id, name ?? 'unknown', version, parent);
    if (id !== 1) this.byId.set(id, tracked);
    return tracked;
  }

  /** Call when the app has sent this message, or is being sent it. */
  record({ object, info, args }: PendingMessage): void {
    const { spec } = info;
    if (info.remembered) (object.last ??= {})[info.name] = args;
    if (spec.destructor) this.end(object, object.id >= FIRST_SERVER_ID);
  }

  /** @param freed Its id may be reused. Until then, events in flight may still name it. */
  end(object: TrackedObject, freed: boolean): void {
    object.alive = false;
    // Otherwise each destroyed object could keep the previous one alive through these.
    object.last = object.real = undefined;
    if (freed && object !== this.display) this.byId.delete(object.id);
  }

  all(name: string): TrackedObject[] {
    return [...this.byId.values()].filter(
      (tracked) => tracked.alive && tracked.interface === name && !isOwn(tracked.id),
    );
  }
}
