import { copyBytes, type ObjectResolver } from './arg-reader';
import type { Catalog, KnownMessageSpec } from './catalog';
import { messageSize } from './framer';
import { blank, carriesInput, maskSecrets } from './masking';
import { WaylandObject, type Args, type Message, type MessageSpec } from './message';
import { ObjectTable, UNKNOWN_INTERFACE } from './object-table';
import { HEADER_BYTES, type Direction } from './protocol';

export interface DecoderOptions {
  /** Leave key codes and typed text as they are. */
  readonly showInput?: boolean;
  /** The bytes were rebuilt from a WAYLAND_DEBUG log. */
  readonly fromLog?: boolean;
}

/** Decodes both directions of one connection, and tracks the lifetimes of its objects. */
export class Decoder {
  readonly objects: ObjectTable;
  private readonly masking: boolean;
  private readonly fromLog: boolean;
  private readonly deleteId: KnownMessageSpec | undefined;

  /**
   * @param host The app's objects, when decoding wlhax's own messages. Those may refer to the objects but never change
   * them.
   */
  constructor(
    catalog: Catalog,
    options: DecoderOptions = {},
    private readonly host?: ObjectTable,
  ) {
    this.objects = new ObjectTable(catalog, host);
    this.masking = options.showInput !== true;
    this.fromLog = options.fromLog === true;
    this.deleteId = catalog.find('wl_display')?.messageNamed('event', 'delete_id');
  }

  /** Decodes the whole message at `at`. Masking overwrites the bytes in `view` as well. */
  decode(direction: Direction, timeMs: number, view: DataView, at: number): Message {
    const id = view.getUint32(at, true);
    let object = this.objects.get(id);
    const hosted = object ? undefined : this.host?.get(id);
    if (hosted) return this.read(hosted, this.objects, direction, timeMs, view, at);
    // A request cannot follow its object's destructor, so an unknown message has reused the id.
    if (!object || (object.destroyed && direction === 'request' && this.objects.hasUnknownInterface)) {
      object = this.objects.adopt(id, null);
    }
    const message = this.read(object, this.objects, direction, timeMs, view, at);
    if (message.spec.destructor) this.objects.destroy(object);
    else if (message.spec === this.deleteId) this.objects.deleteId(message.args.id as number, timeMs);
    return message;
  }

  /** What `decode` would return, with no effect on the objects. */
  peek(direction: Direction, timeMs: number, view: DataView, at: number): Message {
    const id = view.getUint32(at, true);
    const object = this.objects.get(id) ?? new WaylandObject(id, UNKNOWN_INTERFACE, undefined, undefined);
    return this.read(object, this.objects.readOnly(), direction, timeMs, view, at);
  }

  /** Makes a message from a log line of a protocol that the catalog lacks. Its arguments stay as text. */
  undecoded(direction: Direction, timeMs: number, id: number, name: string, text: string): Message {
    const object = this.objects.get(id) ?? this.objects.adopt(id, null);
    const masked = this.masksRaw(object, name);
    const spec = rawSpec(direction, -1, name, 'string');
    return this.message(timeMs, object, spec, { raw: masked ? '' : text }, 0, masked);
  }

  private read(
    object: WaylandObject,
    objects: ObjectResolver,
    direction: Direction,
    timeMs: number,
    view: DataView,
    at: number,
  ): Message {
    const opcode = view.getUint16(at + 4, true);
    const size = messageSize(view, at);
    const start = at + HEADER_BYTES;
    const end = at + size;
    const spec = object.spec?.message(direction, opcode);
    let problem: string | undefined;
    if (spec) {
      const masked = spec.hasSecret && this.masking;
      if (masked) maskSecrets(spec.args, view, start, end);
      const args = spec.read(view, start, end, objects, object);
      if (typeof args !== 'string') return this.message(timeMs, object, spec, args, size, masked);
      problem = args;
    }
    const masked = this.masksRaw(object, spec?.name);
    // Blanking a malformed body with zeros could make it well-formed when a capture is replayed.
    if (masked) blank(view, start, end, problem === undefined ? 0 : 0xff);
    const raw = rawSpec(direction, opcode, spec?.name ?? `opcode_${opcode}`, 'array');
    return this.message(
      timeMs,
      object,
      raw,
      { raw: copyBytes(view, start, end - start) },
      size,
      masked,
      problem,
    );
  }

  private message(
    timeMs: number,
    object: WaylandObject,
    spec: MessageSpec,
    args: Args,
    bytes: number,
    masked: boolean,
    problem?: string,
  ): Message {
    const own = this.host !== undefined;
    return { timeMs, object, spec, args, bytes, masked, fromLog: this.fromLog, own, problem };
  }

  /** An object of no known interface may be the child of an input protocol that the catalog lacks. */
  private masksRaw(object: WaylandObject, name: string | undefined): boolean {
    if (!this.masking) return false;
    return (
      carriesInput(object.interface, name) ||
      (object.interface === UNKNOWN_INTERFACE && this.objects.hasUnknownInputInterface)
    );
  }
}

function rawSpec(direction: Direction, opcode: number, name: string, type: 'array' | 'string'): MessageSpec {
  return {
    name,
    direction,
    opcode,
    args: [{ name: 'raw', type, secret: true }],
    destructor: false,
    since: 1,
    known: false,
    slot: 0,
  };
}
