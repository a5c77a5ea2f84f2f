import {
  encodeMessage,
  HEADER_BYTES,
  messageSize,
  type Direction,
  type EncodableValue,
  type MessageSpec,
} from '@wlhax/wire';
import type { AnyArgs } from './edit';
import type { MessageInfo } from './message-info';
import { FIRST_OWN_ID, isOwn, PADDING, renumber, IdMap } from './id-map';
import {
  interfaceOf,
  newObject,
  type TrackedObject,
  type PendingMessage,
  type ObjectTracker,
} from './object-tracker';

const OWN_IDS = 1_000_000;
/** A feedback object lives for a frame or two, and forever only on a surface that is not visible. */
const MAX_OWN_OBJECTS = 1024;

/** Receives an editor's output. The bytes are whole messages, and are valid only during the call. */
export interface EditorOutput {
  /** Records what the app sent or receives. With `own`, what passed between wlhax and the compositor. */
  record(direction: Direction, own: boolean, view: DataView, start: number, end: number): void;
  /** Sends to the compositor or the app. */
  deliver(direction: Direction, view: DataView, start: number, end: number): void;
  note(text: string): void;
  /** Called when the app has been sent a protocol error, which must end the connection. */
  refuse(): void;
}

/**
 * Scratch buffers, so that a frame's messages allocate nothing. An allocation would cost more than all the other work.
 */
const [forCompositor, forApp, forOwn] = [0, 1, 2].map(() => new DataView(new ArrayBuffer(0x10000)));

function copyTo(scratch: DataView, view: DataView, at: number): DataView {
  const size = messageSize(view, at);
  for (let done = 0; done < size; done += 4) scratch.setUint32(done, view.getUint32(at + done, true), true);
  return scratch;
}

/**
 * Fast path for a request whose arguments are all objects. The result is valid until the next call. `made` is passed
 * apart, because adding it to a copy of `args` makes V8 create a hidden class each time.
 */
function encodeObjectArgs(
  id: number,
  { spec }: MessageInfo,
  args: AnyArgs,
  made: TrackedObject | undefined,
): DataView | undefined {
  let size = HEADER_BYTES;
  for (let index = 0; index < spec.args.length; index++, size += 4) {
    const { name, type } = spec.args[index];
    if (type !== 'object' && type !== 'new_id') return undefined;
    const object = type === 'new_id' && made ? made : (args[name] as TrackedObject | null);
    forOwn.setUint32(size, object?.id ?? 0, true);
  }
  forOwn.setUint32(0, id, true);
  forOwn.setUint32(4, (size << 16) | spec.opcode, true);
  return forOwn;
}

/** Encodes the message if it has no bytes. */
export function bytesOf(message: PendingMessage): DataView {
  if (message.view) return message.view;
  const { object, info, args } = message;
  const bytes = encodeMessage(object.id, info.spec, args as Record<string, EncodableValue>);
  message.at = 0;
  return (message.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
}

/** The editor's side towards the compositor. It manages wlhax's own objects, and translates ids in both directions. */
export class Upstream {
  private made = 0;

  /** @param hasObjects Whether to reserve slots for wlhax's own objects. */
  constructor(
    private readonly objects: ObjectTracker,
    readonly ids: IdMap,
    private readonly output: EditorOutput,
    public hasObjects: boolean,
  ) {}

  /** The id by which the app, or the records, know an event's target. `PADDING` for the reply to a padding request. */
  targetOf(view: DataView, at: number): number {
    const slot = view.getUint32(at, true);
    return this.ids.inUse ? this.ids.idAt(slot) : slot;
  }

  /** A copy of the event with the app's ids, valid until the next event. Undefined if no id differs. */
  translated(view: DataView, at: number, id: number, spec: MessageSpec | undefined): DataView | undefined {
    if (id === view.getUint32(at, true) && this.ids.state.displaced === 0) return undefined;
    const copy = copyTo(forApp, view, at);
    renumber(copy, spec, this.ids.idAt);
    return copy;
  }

  /** A copy of `delete_id` with that id, valid until the next event. */
  deleteIdFor(view: DataView, at: number, id: number): DataView {
    copyTo(forApp, view, at).setUint32(HEADER_BYTES, id, true);
    return forApp;
  }

  /** Handles `delete_id`, and returns the id that it frees. */
  freed(slot: number): number {
    if (!this.ids.inUse) return slot;
    const id = this.ids.idAt(slot);
    this.ids.deleted(slot);
    return id;
  }

  /** Forwards one of the app's requests. */
  forward(view: DataView, at: number, message: PendingMessage | undefined): void {
    const { ids } = this;
    const end = at + messageSize(view, at);
    if (!ids.inUse && !this.hasObjects) return this.output.deliver('request', view, at, end);
    if (!message) ids.scanForNewIds(view, at, end);
    else for (const name of message.info.creates) ids.claim((message.args[name] as TrackedObject).id);
    if (ids.state.displaced === 0) this.output.deliver('request', view, at, end);
    else this.deliverRenumbered(view, at, message?.info.spec);
    if (message?.info.spec.destructor) ids.vacate(message.object.id);
    if ((this.hasObjects || ids.state.moved.size > 0) && ids.crowded) this.moveUp();
  }

  /** Sends a request of wlhax's own. `made` is the object that it creates. */
  request(object: TrackedObject, info: MessageInfo, args: AnyArgs, made?: TrackedObject): void {
    const view =
      encodeObjectArgs(object.id, info, args, made) ??
      bytesOf({
        object,
        info,
        args: made ? { ...args, [info.creates[0]]: made } : args,
        view: undefined,
        at: 0,
      });
    this.output.record('request', true, view, 0, messageSize(view, 0));
    this.deliverRenumbered(view, 0, info.spec);
    if (!info.spec.destructor) return;
    this.objects.end(object, false);
    this.ids.vacate(object.id);
  }

  /** Sends a request that creates an object of wlhax's own. */
  make(
    parent: TrackedObject,
    info: MessageInfo,
    args: AnyArgs,
    name: string,
    version: number,
  ): TrackedObject | undefined {
    const { ids, objects } = this;
    if (!this.hasObjects || !ids.inUse || ids.state.moved.size - ids.state.displaced >= MAX_OWN_OBJECTS)
      return undefined;
    let id: number;
    do id = FIRST_OWN_ID + (this.made++ % OWN_IDS);
    while (objects.byId.has(id));
    const tracked = newObject(id, name, version, parent);
    objects.byId.set(id, tracked);
    ids.relocate(id);
    this.request(parent, info, args, tracked);
    return tracked;
  }

  /** Destroys wlhax's own objects below that slot, if they have a destructor. */
  destroyBelow(slot: number): void {
    for (const [id, own] of this.ids.state.moved) {
      const tracked = own < slot && isOwn(id) ? this.objects.byId.get(id) : undefined;
      const info = tracked?.alive ? interfaceOf(tracked)?.named(`${tracked.interface}.destroy`) : undefined;
      if (tracked && info) this.request(tracked, info, {});
    }
  }

  private moveUp(): void {
    const sync = new DataView(Uint32Array.of(1, 12 << 16, PADDING).buffer);
    this.ids.raise((slot) => {
      sync.setUint32(8, slot, true);
      this.output.deliver('request', sync, 0, sync.byteLength);
    });
    this.destroyBelow(this.ids.state.floor);
  }

  private deliverRenumbered(view: DataView, at: number, spec: MessageSpec | undefined): void {
    const copy = copyTo(forCompositor, view, at);
    renumber(copy, spec, this.ids.slotOf);
    this.output.deliver('request', copy, 0, messageSize(copy, 0));
  }
}
