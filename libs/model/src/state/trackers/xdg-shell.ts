import { arrayWords, builtInEnumName, type Message, type WaylandObject } from '@wlhax/wire';
import type { Client } from '../client';
import { Handshake } from '../handshake';
import { MAX_OUTSTANDING } from '../../limits';
import type { Surface } from '../surface';
import type { Point, Rectangle, Size } from '../surface-state';
import { boundedText, setState, stateOf, track, trackStateless } from '../tracker';

export interface Toplevel {
  readonly surface: Surface;
  title?: string;
  appId?: string;
  /** As last configured. 0 lets the client choose. */
  size?: Size;
  /** Undefined in a log, which does not show array contents. */
  states?: readonly string[];
  decoration?: { asked?: string; granted?: string };
}

export interface Positioner {
  size?: Size;
  anchorRect?: Rectangle;
  anchor?: string;
  gravity?: string;
  adjustment?: string;
  offset?: Point;
  /** The size that the parent is about to have. */
  parentSize?: Size;
  reactive?: boolean;
}

export interface Popup {
  readonly surface: Surface;
  parent: Surface | undefined;
  positioner: Positioner;
  placed?: Rectangle;
  grabs?: boolean;
  dismissed?: boolean;
}

/** Unanswered pings, by serial. */
export type Pings = Map<number, Message>;

declare module '../tracker' {
  interface States {
    xdg_wm_base: Pings;
    xdg_positioner: Positioner;
    xdg_surface: Handshake;
    xdg_toplevel: Toplevel;
    xdg_popup: Popup;
  }
}

/** More than the protocol defines. */
const MAX_STATES = 32;

function pingsOf(object: WaylandObject, client: Client): Pings {
  const pings = stateOf(object, 'xdg_wm_base') ?? new Map<number, Message>();
  setState(object, 'xdg_wm_base', pings);
  client.pings.add(pings);
  return pings;
}

function limit(width: number, height: number): Size | undefined {
  return width === 0 && height === 0 ? undefined : { width, height };
}

export function endRole({ surface }: { readonly surface: Surface }): void {
  surface.interrupt();
  if (!surface.handshake) return;
  if (surface.handshake.active) surface.handshake.abandon();
  surface.handshake.active = surface.handshake.configured = false;
}

export const xdgShell = [
  trackStateless('xdg_wm_base', {
    create_positioner: (_, { id }) => setState(id, 'xdg_positioner', {}),
    get_xdg_surface(_, args) {
      const surface = stateOf(args.surface, 'wl_surface');
      if (surface) setState(args.id, 'xdg_surface', (surface.handshake = new Handshake(surface)));
    },
    ping(client, { serial }, message) {
      const pings = pingsOf(message.object, client);
      if (pings.size < MAX_OUTSTANDING && !pings.has(serial)) pings.set(serial, message);
    },
  }),
  track(
    'xdg_wm_base',
    {
      pong(pings, { serial }, message, client) {
        const ping = pings.get(serial);
        if (!ping) return;
        // A client may answer only the newest ping.
        for (const earlier of pings.keys()) if (pings.delete(earlier) && earlier === serial) break;
        client.observer.exchangeEnded(client, 'ping', ping, message);
      },
    },
    {
      end(pings, client) {
        client.pings.delete(pings);
        for (const ping of pings.values()) client.observer.exchangeEnded(client, 'ping', ping, undefined);
      },
    },
  ),
  track('xdg_positioner', {
    set_size: (state, size) => Object.assign(state, { size }),
    set_anchor_rect: (state, anchorRect) => Object.assign(state, { anchorRect }),
    set_offset: (state, offset) => Object.assign(state, { offset }),
    set_parent_size: (state, args) =>
      (state.parentSize = { width: args.parent_width, height: args.parent_height }),
    set_reactive: (state) => (state.reactive = true),
    set_anchor: (state, { anchor }) => (state.anchor = builtInEnumName('xdg_positioner.anchor', anchor)),
    set_gravity: (state, { gravity }) => (state.gravity = builtInEnumName('xdg_positioner.gravity', gravity)),
    set_constraint_adjustment(state, args) {
      state.adjustment = builtInEnumName('xdg_positioner.constraint_adjustment', args.constraint_adjustment);
    },
  }),
  track('xdg_surface', {
    get_toplevel(handshake, { id }) {
      const { surface } = handshake;
      handshake.active = true;
      surface.assignRole('xdg_toplevel');
      setState(id, 'xdg_toplevel', (surface.toplevel = { surface }));
    },
    get_popup(handshake, args) {
      const { surface } = handshake;
      const positioner = { ...stateOf(args.positioner, 'xdg_positioner') };
      handshake.active = true;
      surface.assignRole('xdg_popup');
      surface.popup = { surface, parent: stateOf(args.parent, 'xdg_surface')?.surface, positioner };
      setState(args.id, 'xdg_popup', surface.popup);
    },
    set_window_geometry: ({ surface }, geometry) => surface.pending.set({ geometry }),
    configure: (handshake, { serial }, message) => handshake.configure(serial, message),
    ack_configure: (handshake, { serial }, message) => handshake.ack(serial, message),
  }),
  track(
    'xdg_toplevel',
    {
      set_title: (toplevel, { title }) => (toplevel.title = boundedText(title)),
      set_app_id(toplevel, { app_id }, _, client) {
        toplevel.appId = boundedText(app_id);
        client.appId ??= toplevel.appId;
      },
      set_min_size: ({ surface }, { width, height }) =>
        surface.pending.set({ minSize: limit(width, height) }),
      set_max_size: ({ surface }, { width, height }) =>
        surface.pending.set({ maxSize: limit(width, height) }),
      configure(toplevel, { width, height, states }, message) {
        const { surface } = toplevel;
        toplevel.size = { width, height };
        surface.handshake?.propose(width, height, message);
        if (!surface.client.coverage.sawWire) return;
        const words = arrayWords(states.subarray(0, MAX_STATES * 4));
        toplevel.states = words.map((state) => builtInEnumName('xdg_toplevel.state', state));
        surface.focused.set(toplevel.states.includes('activated'), message.timeMs);
        surface.suspended.set(toplevel.states.includes('suspended'), message.timeMs);
      },
    },
    { end: endRole },
  ),
  track(
    'xdg_popup',
    {
      grab: (popup) => (popup.grabs = true),
      reposition: (popup, { positioner }) =>
        (popup.positioner = { ...stateOf(positioner, 'xdg_positioner') }),
      configure(popup, placed, message) {
        popup.placed = placed;
        popup.surface.handshake?.propose(placed.width, placed.height, message);
      },
      popup_done: (popup) => (popup.dismissed = true),
    },
    {
      end(popup) {
        popup.parent = undefined;
        endRole(popup);
      },
    },
  ),
];
