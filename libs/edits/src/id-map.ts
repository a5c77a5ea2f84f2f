import { FIRST_SERVER_ID, HEADER_BYTES, messageSize, type MessageSpec } from '@wlhax/wire';

/** In the records, wlhax's own objects have ids from here up, which no app's ids reach. */
export const FIRST_OWN_ID = 1_000_000_000;
/** The occupant of a slot that was used only by a `wl_display.sync` that pads the compositor's table. */
export const PADDING = 0;
/**
 * wlhax's objects are placed this far above the app's highest id, and move up when the app has used half the distance.
 */
const HEADROOM = 512;

export function isOwn(id: number): boolean {
  return id >= FIRST_OWN_ID && id < FIRST_SERVER_ID;
}

export interface IdMapState {
  /** The app's highest id. */
  top: number;
  /** The last slot of the compositor's table. */
  end: number;
  /** The lowest slot that wlhax uses. */
  floor: number;
  free: number[];
  /** The slot of each object whose slot differs from its id. */
  readonly moved: Map<number, number>;
  /**
   * By slot: the object that its events belong to until the next `delete_id`, even if the app has claimed the slot
   * since.
   */
  readonly occupants: Map<number, number>;
  /** Slots that the compositor has not freed, and will not free before it reads the next request. */
  readonly taken: Set<number>;
  /** How many of the app's objects are in a slot other than their id. */
  displaced: number;
  /** Padding requests that have not been answered yet. */
  unanswered: number;
}

/**
 * Maps object ids to slots, which are the ids that the compositor sees. libwayland accepts a new id only in a free slot
 * or just past the end of its table, and never shrinks the table. So wlhax pads the table and puts its own objects
 * above the padding, and the app's ids stay as they are.
 */
export class IdMap {
  constructor(
    readonly state: IdMapState = {
      top: 1,
      end: 1,
      floor: 0,
      free: [],
      moved: new Map(),
      occupants: new Map(),
      taken: new Set(),
      displaced: 0,
      unanswered: 0,
    },
  ) {}

  /** Whether wlhax has, or had, objects on this connection. */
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
      state.occupants.set(++state.end, PADDING);
      state.unanswered++;
      sync(state.end);
    }
  }

  /** Moves the object to a slot above the floor. */
  relocate(id: number): void {
    const { state } = this;
    const slot = state.free.pop() ?? ++state.end;
    state.moved.set(id, slot);
    state.occupants.set(slot, id);
    state.taken.add(slot);
  }

  /**
   * Call when the app creates an object. A feedback object cannot be destroyed, and on a hidden window it never ends.
   * If the app's new id collides with one, that object of the app's moves to another slot.
   */
  claim(id: number): void {
    const { state } = this;
    // The compositor will refuse such an id.
    if (id > state.end + 1) return;
    state.top = Math.max(state.top, id);
    state.end = Math.max(state.end, id);
    if (!state.taken.has(id)) return;
    state.displaced++;
    this.relocate(id);
  }

  /** For a request that cannot be decoded: any of its words may be a new id. An app allocates those in order. */
  scanForNewIds(view: DataView, at: number, end: number): void {
    const { state } = this;
    for (let word = at + HEADER_BYTES; word < end; word += 4)
      if (view.getUint32(word, true) === state.top + 1 && state.top < state.end) state.top++;
  }

  /** Call when the object's destructor has been sent. Its slot is then free for the very next request. */
  vacate(id: number): void {
    this.state.taken.delete(this.slotOf(id));
  }

  readonly slotOf = (id: number): number => this.state.moved.get(id) ?? id;

  readonly idAt = (slot: number): number => this.state.occupants.get(slot) ?? slot;

  /** Handles the compositor's `delete_id`. */
  deleted(slot: number): void {
    const { state } = this;
    const id = state.occupants.get(slot);
    if (id === undefined) return;
    state.occupants.delete(slot);
    if (id === PADDING) return void state.unanswered--;
    if (!isOwn(id)) state.displaced--;
    state.moved.delete(id);
    state.taken.delete(slot);
    if (slot >= state.floor) state.free.push(slot);
  }
}

/** Maps every id in a message, in place. Without a spec, only the target's id is known. */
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
