import { builtInEnumName, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../client';
import { MAX_OUTSTANDING } from '../../limits';
import type { Surface } from '../surface';
import type { Point } from '../surface-state';
import { boundedText, setState, stateOf, track } from '../tracker';

export interface Pointer {
  readonly object: WaylandObject;
  focus?: Surface;
  position?: Point;
  readonly buttons: Set<number>;
  /** A surface, a shape's name, or null for a hidden cursor. */
  cursor?: Surface | string | null;
}

export interface Keyboard {
  readonly object: WaylandObject;
  focus?: Surface;
  /** A count, because the codes are masked. */
  keysHeld: number;
  keyPresses: number;
  repeat?: { readonly rate: number; readonly delay: number };
}

export interface Touch {
  readonly object: WaylandObject;
  readonly points: Map<number, { readonly surface: Surface | undefined; position: Point }>;
}

export interface Seat {
  readonly object: WaylandObject;
  name?: string;
  capabilities?: string;
  pointer?: Pointer;
  keyboard?: Keyboard;
  touch?: Touch;
}

declare module '../tracker' {
  interface States {
    wl_seat: Seat;
    wl_pointer: Pointer;
    wl_keyboard: Keyboard;
    wl_touch: Touch;
  }
}

export const RELEASED = 0;
const PRESSED = 1;

const newPointer = (object: WaylandObject): Pointer => ({ object, buttons: new Set() });
const newKeyboard = (object: WaylandObject): Keyboard => ({ object, keysHeld: 0, keyPresses: 0 });
const newTouch = (object: WaylandObject): Touch => ({ object, points: new Map() });

export function addSeat(object: WaylandObject, client: Client): Seat {
  const state = { object };
  client.seats.add(state);
  return state;
}

export const seat = [
  track(
    'wl_seat',
    {
      name: (state, { name }) => (state.name = boundedText(name)),
      capabilities: (state, args) =>
        (state.capabilities = builtInEnumName('wl_seat.capability', args.capabilities)),
      get_pointer: (state, { id }) => setState(id, 'wl_pointer', (state.pointer = newPointer(id))),
      get_keyboard: (state, { id }) => setState(id, 'wl_keyboard', (state.keyboard = newKeyboard(id))),
      get_touch: (state, { id }) => setState(id, 'wl_touch', (state.touch = newTouch(id))),
    },
    { adopt: addSeat, end: (state, client) => client.seats.delete(state) },
  ),
  track(
    'wl_pointer',
    {
      set_cursor(pointer, args) {
        const surface = stateOf(args.surface, 'wl_surface');
        surface?.assignRole('cursor');
        pointer.cursor = surface ?? null;
      },
      enter(pointer, { surface, surface_x: x, surface_y: y }) {
        pointer.focus = stateOf(surface, 'wl_surface');
        pointer.position = { x, y };
      },
      leave(pointer) {
        pointer.focus = pointer.position = undefined;
        pointer.buttons.clear();
      },
      motion(pointer, { surface_x: x, surface_y: y }) {
        pointer.position = { x, y };
      },
      warp: (pointer, { surface_x: x, surface_y: y }) => (pointer.position = { x, y }),
      button({ buttons }, { button, state }) {
        if (state === RELEASED) buttons.delete(button);
        else if (buttons.size < MAX_OUTSTANDING) buttons.add(button);
      },
    },
    { adopt: newPointer },
  ),
  track(
    'wl_keyboard',
    {
      enter(keyboard, { surface, keys }) {
        keyboard.focus = stateOf(surface, 'wl_surface');
        keyboard.keysHeld = keys.length >>> 2;
      },
      leave(keyboard) {
        keyboard.focus = undefined;
        keyboard.keysHeld = 0;
      },
      key(keyboard, { state }) {
        if (state === RELEASED) keyboard.keysHeld = Math.max(0, keyboard.keysHeld - 1);
        if (state === PRESSED) {
          keyboard.keysHeld++;
          keyboard.keyPresses++;
        }
      },
      repeat_info: (keyboard, repeat) => (keyboard.repeat = repeat),
    },
    { adopt: newKeyboard },
  ),
  track(
    'wl_touch',
    {
      down({ points }, { id, x, y, ...args }) {
        const surface = stateOf(args.surface, 'wl_surface');
        if (points.size < MAX_OUTSTANDING) points.set(id, { surface, position: { x, y } });
      },
      motion({ points }, { id, x, y }) {
        const point = points.get(id);
        if (point) point.position = { x, y };
      },
      up({ points }, { id }) {
        points.delete(id);
      },
      cancel: ({ points }) => points.clear(),
    },
    { adopt: newTouch },
  ),
];
