/** Describes the compositor's latest notable events to a client, as context for a crash. */
import { arrayWords, printable, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { boundedText, trackStateless, type Tracker } from '../../state/tracker';
import { elapsed, formatMs, formatSize } from '../../units';
import { stateFor } from '../rule';

/** Older events are not mentioned. */
const RECENT_MS = 2000;
/** Events this much older than the latest one are not mentioned either. */
const TOGETHER_MS = 200;
const MAX_LISTED = 3;
const SUSPENDED = 9;
const SCALE_DENOMINATOR = 120;
/** Nearly every app with a window binds these. */
const BASIC_GLOBALS = ['wl_compositor', 'wl_shm', 'xdg_wm_base', 'wl_seat', 'wl_output'];

interface RecentEvent {
  readonly text: string;
  readonly message: Message;
}

interface RecentEvents {
  /** The latest of each kind. */
  readonly latest: Map<string, RecentEvent>;
  capabilities: number;
  /** The number of buffers at the end of the connection, if the compositor held all of them. */
  heldBuffers?: number;
}

const recentEventsOf = stateFor<Client, RecentEvents>(() => ({
  latest: new Map(),
  capabilities: 0,
}));

function note(client: Client, message: Message, kind: string, text: string): void {
  const { latest } = recentEventsOf(client);
  // Ignore an event that only repeats the current state.
  if (latest.get(kind)?.text !== text || kind === 'input') latest.set(kind, { text, message });
}

function scaled(client: Client, message: Message, scale: number): void {
  if (scale !== 1 || recentEventsOf(client).latest.has('scale'))
    note(client, message, 'scale', `a new scale (${Number(scale.toFixed(3))}) came`);
}

function globalName(name: string): string {
  return name === 'wl_output' ? 'an output' : name === 'wl_seat' ? 'a seat' : `the global ${printable(name)}`;
}

export const recentEventTrackers: readonly Tracker[] = [
  trackStateless('wl_display', {
    error: (client, _, message) => note(client, message, 'error', 'the compositor raised a protocol error'),
  }),
  trackStateless('wl_registry', {
    global(client, { name, interface: kind }, message) {
      if (kind && client.frames > 0 && !client.globals.has(name))
        note(client, message, 'added', `${globalName(boundedText(kind) ?? '')} was added`);
    },
    global_remove(client, { name }, message) {
      const kind = client.globals.get(name)?.interface;
      if (kind) note(client, message, 'removed', `${globalName(kind)} was removed`);
    },
  }),
  trackStateless('wl_output', { scale: (client, { factor }, message) => scaled(client, message, factor) }),
  trackStateless('wp_fractional_scale_v1', {
    preferred_scale: (client, { scale }, message) => scaled(client, message, scale / SCALE_DENOMINATOR),
  }),
  trackStateless('wl_seat', {
    capabilities(client, { capabilities }, message) {
      const recentEvents = recentEventsOf(client);
      if (recentEvents.capabilities & ~capabilities)
        note(client, message, 'seat', 'an input device was taken away');
      else if (capabilities === 0 && client.frames === 0)
        note(client, message, 'seat', 'it found a seat with no input devices');
      recentEvents.capabilities = capabilities;
    },
  }),
  trackStateless('xdg_toplevel', {
    configure(client, { width, height, states }, message) {
      if (width > 0 && height > 0)
        note(client, message, 'size', `a new size (${formatSize({ width, height })}) came`);
      if (states instanceof Uint8Array && arrayWords(states).includes(SUSPENDED))
        note(client, message, 'hidden', 'its window was hidden');
      else if (recentEventsOf(client).latest.has('hidden'))
        note(client, message, 'hidden', 'its window was shown again');
    },
    close: (client, _, message) => note(client, message, 'input', 'its window was asked to close'),
  }),
  trackStateless('xdg_popup', {
    popup_done: (client, _, message) => note(client, message, 'input', 'a popup was dismissed'),
  }),
  trackStateless('wl_keyboard', {
    key: (client, _, message) => note(client, message, 'input', 'it got a key event'),
  }),
  trackStateless('wl_pointer', {
    button: (client, _, message) => note(client, message, 'input', 'it got a mouse button event'),
  }),
  trackStateless('wl_data_device', {
    drop: (client, _, message) => note(client, message, 'input', 'something was dropped on it'),
  }),
];

export function noteBuffers(client: Client): void {
  const buffers = [...client.buffers];
  if (buffers.length > 1 && buffers.every(({ state }) => state === 'held'))
    recentEventsOf(client).heldBuffers = buffers.length;
}

function lackOfGlobals({ frames, offered, bound }: Client): string | undefined {
  if (frames > 0 || offered.size === 0) return undefined;
  const missing = BASIC_GLOBALS.filter((name) => !offered.has(name));
  const unbound = BASIC_GLOBALS.filter((name) => !bound.has(name));
  if (unbound.length === 0) return undefined;
  const lacked = missing.length > 0 ? `; the compositor offered no ${missing.join(' or ')}` : '';
  const which = unbound.length === 1 ? `did not bind ${unbound[0]}` : `bound none of ${unbound.join(', ')}`;
  return `it asked for the globals and ${which}${lacked}`;
}

export interface FailureContext {
  /** Such as `an output was removed 3.0 ms before`; the latest first. */
  readonly clauses: readonly string[];
  readonly messages: readonly Message[];
  /** Whether the events may be why the app exited. The user's own key press does not count. */
  readonly explains: boolean;
}

export function contextBefore(client: Client, timeMs: number): FailureContext {
  const recent = [...recentEventsOf(client).latest.values()]
    .filter(({ message }) => timeMs - message.timeMs <= RECENT_MS)
    .sort((a, b) => b.message.timeMs - a.message.timeMs)
    .filter(({ message }, _, [latest]) => latest.message.timeMs - message.timeMs <= TOGETHER_MS)
    .slice(0, MAX_LISTED);
  const clauses = recent.map(
    ({ text, message }) => `${text} ${formatMs(elapsed(message.timeMs, timeMs))} before`,
  );
  const { heldBuffers, latest } = recentEventsOf(client);
  const states = [
    lackOfGlobals(client),
    heldBuffers && `the compositor held all ${heldBuffers} of its buffers`,
  ];
  return {
    clauses: [...clauses, ...states.filter((clause) => typeof clause === 'string')],
    messages: recent.map(({ message }) => message),
    explains: recent.length > 0 ? recent[0] !== latest.get('input') : states[0] !== undefined,
  };
}
