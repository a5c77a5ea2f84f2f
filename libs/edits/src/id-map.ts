import { FIRST_SERVER_ID, HEADER_BYTES, messageSize, type MessageSpec } from '@wlhax/wire';

/** wlhax's own objects have these ids in the records, where no app's id can meet them. */
export const FIRST_OWN_ID = 1_000_000_000;
/** The tenant of a slot that only a throwaway `wl_display.sync` has had. */
export const NOBODY = 0;
/** wlhax's objects are put this far above the app's highest id, and move up once it has come half the way. */
const HEADROOM = 512;

export function isOwn(id: number): boolean {
  return id >= FIRST_OWN_ID && id < FIRST_SERVER_ID;
}

export interface SlotState {
  /** No id of the app's is above this. */
  top: number;
  /** The last slot of the compositor's table. */
  end: number;
  /** The lowest slot that wlhax takes. */
  floor: number;
  free: number[];
  /** By id, for an object that is in another slot. */
  readonly moved: Map<number, number>;
  /** By slot: whose events they are until the next `delete_id`, even if the app has taken the slot since. */
  readonly tenants: Map<number, number>;
  /** Slots that the compositor has not freed, and will not before it reads the next request. */
  readonly taken: Set<number>;
  /** How many of the app's objects are in another slot. */
  displaced: number;
  /** Throwaway requests whose answers have not come. */
  unanswered: number;
}

/**
 * Where objects are in the compositor's table. It accepts a new id only in a free slot or just past the table's
 * end, and never shrinks the table. So wlhax grows it, and the app's ids stay as they are.
 */
export class Slots {
  constructor(
    readonly state: SlotState = {
      top: 1,
      end: 1,
      floor: 0,
      free: [],
      moved: new Map(),
      tenants: new Map(),
      taken: new Set(),
      displaced: 0,
      unanswered: 0,
    },
  ) {}

  /** wlhax has, or had, objects on this connection. */
  get inUse(): boolean {
    return this.state.floor > 0;
  }

  get crowded(): boolean {
    return this.state.top + HEADROOM / 2 >= this.state.floor;
  }

  /** Moves the floor up. `sync` must send a `wl_display.sync` with that id. */
  raise(sync: (slot: number) => void): void {
    const { state } = this;
    state.floor = state.top + HEADROOM;
    state.free = state.free.filter((slot) => slot >= state.floor);
    while (state.end < state.floor - 1) {
      state.tenants.set(++state.end, NOBODY);
      state.unanswered++;
      sync(state.end);
    }
  }

  /** Gives the object a slot above the floor. */
  settle(id: number): void {
    const { state } = this;
    const slot = state.free.pop() ?? ++state.end;
    state.moved.set(id, slot);
    state.tenants.set(slot, id);
    state.taken.add(slot);
  }

  /**
   * The app makes an object. A feedback cannot be destroyed, and on a hidden window it stays open for good. If the
   * app's id meets one, that one object of the app's goes to another slot.
   */
  claim(id: number): void {
    const { state } = this;
    // The compositor will refuse such an id.
    if (id > state.end + 1) return;
    state.top = Math.max(state.top, id);
    state.end = Math.max(state.end, id);
    if (!state.taken.has(id)) return;
    state.displaced++;
    this.settle(id);
  }

  /** Any word of a request that cannot be read may be a new id. An app takes those in order. */
  suspect(view: DataView, at: number, end: number): void {
    const { state } = this;
    for (let word = at + HEADER_BYTES; word < end; word += 4)
      if (view.getUint32(word, true) === state.top + 1 && state.top < state.end) state.top++;
  }

  /** Its destructor has been sent, so the slot is free for the very next request. */
  vacate(id: number): void {
    this.state.taken.delete(this.slotOf(id));
  }

  readonly slotOf = (id: number): number => this.state.moved.get(id) ?? id;

  readonly idAt = (slot: number): number => this.state.tenants.get(slot) ?? slot;

  /** The compositor's `delete_id`. */
  deleted(slot: number): void {
    const { state } = this;
    const id = state.tenants.get(slot);
    if (id === undefined) return;
    state.tenants.delete(slot);
    if (id === NOBODY) return void state.unanswered--;
    if (!isOwn(id)) state.displaced--;
    state.moved.delete(id);
    state.taken.delete(slot);
    if (slot >= state.floor) state.free.push(slot);
  }
}

/** Changes every id in a message, in place. Of one that has no spec, only the first is known. */
export function renumber(view: DataView, spec: MessageSpec | undefined, map: (id: number) => number): void {
  const args = spec?.args ?? [];
  const size = messageSize(view, 0);
  view.setUint32(0, map(view.getUint32(0, true)), true);
  for (let index = 0, at = HEADER_BYTES; index < args.length && at + 4 <= size; index++) {
    const { type } = args[index];
    if (type === 'object' || type === 'new_id') view.setUint32(at, map(view.getUint32(at, true)), true);
    if (type === 'string' || type === 'array') at += Math.ceil(view.getUint32(at, true) / 4) * 4;
    if (type !== 'fd') at += 4;
  }
}
