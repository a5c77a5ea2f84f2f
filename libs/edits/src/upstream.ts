import {
  encodeMessage,
  HEADER_BYTES,
  messageSize,
  type Direction,
  type EncodableValue,
  type MessageSpec,
} from '@wlhax/wire';
import type { AnyArgs } from './edit';
import type { Plan } from './plans';
import { FIRST_OWN_ID, isOwn, NOBODY, renumber, Slots } from './slots';
import { kindOfEntry, makeEntry, type Entry, type Passage, type Things } from './things';

const OWN_IDS = 1_000_000;
/** A feedback is open for a frame or two, and for good only on a surface that nobody sees. */
const MAX_OWN_OBJECTS = 1024;

/** Where an editor's work goes. Bytes are whole messages, and only lent. */
export interface Outlet {
  /** What the app sent or gets, or with `own` what passed between wlhax and the compositor. */
  record(direction: Direction, own: boolean, view: DataView, start: number, end: number): void;
  /** To the compositor or the app. */
  deliver(direction: Direction, view: DataView, start: number, end: number): void;
  note(text: string): void;
  /** The app has been sent a protocol error, which ends a connection. */
  refuse(): void;
}

/** Nothing is allocated for a frame's messages: each buffer costs more than all else that is done with them. */
const [forCompositor, forApp, forOwn] = [0, 1, 2].map(() => new DataView(new ArrayBuffer(0x10000)));

function copyTo(scratch: DataView, view: DataView, at: number): DataView {
  const size = messageSize(view, at);
  for (let done = 0; done < size; done += 4) scratch.setUint32(done, view.getUint32(at + done, true), true);
  return scratch;
}

/** Encodes a request whose arguments are all objects. It lasts until the next. */
function ofObjects(id: number, { spec }: Plan, args: AnyArgs): DataView | undefined {
  let size = HEADER_BYTES;
  for (let index = 0; index < spec.args.length; index++, size += 4) {
    const { name, type } = spec.args[index];
    if (type !== 'object' && type !== 'new_id') return undefined;
    forOwn.setUint32(size, (args[name] as Entry | null)?.id ?? 0, true);
  }
  forOwn.setUint32(0, id, true);
  forOwn.setUint32(4, (size << 16) | spec.opcode, true);
  return forOwn;
}

/** Encodes the message if it has no bytes. */
export function bytesOf(passage: Passage): DataView {
  if (passage.view) return passage.view;
  const { object, plan, args } = passage;
  const bytes = encodeMessage(object.id, plan.spec, args as Record<string, EncodableValue>);
  passage.at = 0;
  return (passage.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
}

/** The editor's side towards the compositor: wlhax's own objects, and the slots that all objects have there. */
export class Wiring {
  private made = 0;

  /** @param hasObjects Keeps room for objects of wlhax's own. */
  constructor(
    private readonly things: Things,
    readonly slots: Slots,
    private readonly outlet: Outlet,
    public hasObjects: boolean,
  ) {}

  /** The id by which the app, or the records, know the object of an event; `NOBODY` for a throwaway's. */
  targetOf(view: DataView, at: number): number {
    const slot = view.getUint32(at, true);
    return this.slots.inUse ? this.slots.idAt(slot) : slot;
  }

  /** A copy of the event in the app's ids, which lasts until the next; undefined if those are the same. */
  translated(view: DataView, at: number, id: number, spec: MessageSpec | undefined): DataView | undefined {
    if (id === view.getUint32(at, true) && this.slots.state.displaced === 0) return undefined;
    const copy = copyTo(forApp, view, at);
    renumber(copy, spec, this.slots.idAt);
    return copy;
  }

  /** A copy of `delete_id` with that id, which lasts until the next event. */
  deleting(view: DataView, at: number, id: number): DataView {
    copyTo(forApp, view, at).setUint32(HEADER_BYTES, id, true);
    return forApp;
  }

  /** Takes `delete_id`, and returns the id that it frees. */
  freed(slot: number): number {
    if (!this.slots.inUse) return slot;
    const id = this.slots.idAt(slot);
    this.slots.deleted(slot);
    return id;
  }

  /** Sends a request of the app's. */
  forward(view: DataView, at: number, passage: Passage | undefined): void {
    const { slots } = this;
    const end = at + messageSize(view, at);
    if (!slots.inUse && !this.hasObjects) return this.outlet.deliver('request', view, at, end);
    if (!passage) slots.suspect(view, at, end);
    else for (const name of passage.plan.creates) slots.claim((passage.args[name] as Entry).id);
    if (slots.state.displaced === 0) this.outlet.deliver('request', view, at, end);
    else this.deliverRenumbered(view, at, passage?.plan.spec);
    if (passage?.plan.spec.destructor) slots.vacate(passage.object.id);
    if ((this.hasObjects || slots.state.moved.size > 0) && slots.crowded) this.moveUp();
  }

  /** Sends a request of wlhax's own. */
  request(object: Entry, plan: Plan, args: AnyArgs): void {
    const view = ofObjects(object.id, plan, args) ?? bytesOf({ object, plan, args, view: undefined, at: 0 });
    this.outlet.record('request', true, view, 0, messageSize(view, 0));
    this.deliverRenumbered(view, 0, plan.spec);
    if (!plan.spec.destructor) return;
    this.things.end(object, false);
    this.slots.vacate(object.id);
  }

  /** Sends a request that makes an object of wlhax's own. */
  make(parent: Entry, plan: Plan, args: AnyArgs, name: string, version: number): Entry | undefined {
    const { slots, things } = this;
    if (!this.hasObjects || !slots.inUse || slots.state.moved.size - slots.state.displaced >= MAX_OWN_OBJECTS)
      return undefined;
    let id: number;
    do id = FIRST_OWN_ID + (this.made++ % OWN_IDS);
    while (things.byId.has(id));
    const entry = makeEntry(id, name, version, parent);
    things.byId.set(id, entry);
    slots.settle(id);
    const all: Record<string, AnyArgs[string]> = { ...args };
    all[plan.creates[0]] = entry;
    this.request(parent, plan, all);
    return entry;
  }

  /** Destroys those of wlhax's own objects below that slot which have a destructor. */
  destroyBelow(slot: number): void {
    for (const [id, own] of this.slots.state.moved) {
      const entry = own < slot && isOwn(id) ? this.things.byId.get(id) : undefined;
      const plan = entry?.alive ? kindOfEntry(entry)?.named(`${entry.interface}.destroy`) : undefined;
      if (entry && plan) this.request(entry, plan, {});
    }
  }

  private moveUp(): void {
    const sync = new DataView(Uint32Array.of(1, 12 << 16, NOBODY).buffer);
    this.slots.raise((slot) => {
      sync.setUint32(8, slot, true);
      this.outlet.deliver('request', sync, 0, sync.byteLength);
    });
    this.destroyBelow(this.slots.state.floor);
  }

  private deliverRenumbered(view: DataView, at: number, spec: MessageSpec | undefined): void {
    const copy = copyTo(forCompositor, view, at);
    renumber(copy, spec, this.slots.slotOf);
    this.outlet.deliver('request', copy, 0, messageSize(copy, 0));
  }
}
