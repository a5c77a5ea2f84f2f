/** What the compositor last did to a client, in words, for when that client then fails. */
import { arrayWords, printable, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { kept, trackStateless, type Tracker } from '../../state/tracker';
import { elapsed, formatMs, formatSize } from '../../units';
import { stateFor } from '../rule';

/** What is older than this had not "just" happened. */
const RECENT_MS = 2000;
/** Nor had what came this long before the latest. */
const TOGETHER_MS = 200;
const MAX_TOLD = 3;
const SUSPENDED = 9;
const SCALE_DENOMINATOR = 120;
/** Nearly every app with a window binds these. */
const BASICS = ['wl_compositor', 'wl_shm', 'xdg_wm_base', 'wl_seat', 'wl_output'];

interface Happening {
  readonly text: string;
  readonly message: Message;
}

interface Story {
  /** The latest of each kind. */
  readonly latest: Map<string, Happening>;
  capabilities: number;
  /** At its end, if the compositor had every one. */
  heldBuffers?: number;
}

const storyOf = stateFor<Client, Story>(() => ({
  latest: new Map(),
  capabilities: 0,
}));

function note(client: Client, message: Message, kind: string, text: string): void {
  const { latest } = storyOf(client);
  // An event that repeats what is so is no news.
  if (latest.get(kind)?.text !== text || kind === 'input') latest.set(kind, { text, message });
}

function scaled(client: Client, message: Message, scale: number): void {
  if (scale !== 1 || storyOf(client).latest.has('scale'))
    note(client, message, 'scale', `a new scale (${Number(scale.toFixed(3))}) came`);
}

function globalName(name: string): string {
  return name === 'wl_output' ? 'an output' : name === 'wl_seat' ? 'a seat' : `the global ${printable(name)}`;
}

export const happenings: readonly Tracker[] = [
  trackStateless('wl_display', {
    error: (client, _, message) => note(client, message, 'error', 'the compositor raised a protocol error'),
  }),
  trackStateless('wl_registry', {
    global(client, { name, interface: kind }, message) {
      if (kind && client.frames > 0 && !client.globals.has(name))
        note(client, message, 'added', `${globalName(kept(kind) ?? '')} was added`);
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
      const story = storyOf(client);
      if (story.capabilities & ~capabilities) note(client, message, 'seat', 'an input device was taken away');
      else if (capabilities === 0 && client.frames === 0)
        note(client, message, 'seat', 'it found a seat with no input devices');
      story.capabilities = capabilities;
    },
  }),
  trackStateless('xdg_toplevel', {
    configure(client, { width, height, states }, message) {
      if (width > 0 && height > 0)
        note(client, message, 'size', `a new size (${formatSize({ width, height })}) came`);
      if (states instanceof Uint8Array && arrayWords(states).includes(SUSPENDED))
        note(client, message, 'hidden', 'its window was hidden');
      else if (storyOf(client).latest.has('hidden'))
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
    storyOf(client).heldBuffers = buffers.length;
}

function lackOfGlobals({ frames, offered, bound }: Client): string | undefined {
  if (frames > 0 || offered.size === 0) return undefined;
  const missing = BASICS.filter((name) => !offered.has(name));
  const unbound = BASICS.filter((name) => !bound.has(name));
  if (unbound.length === 0) return undefined;
  const lacked = missing.length > 0 ? `; the compositor offered no ${missing.join(' or ')}` : '';
  const which = unbound.length === 1 ? `did not bind ${unbound[0]}` : `bound none of ${unbound.join(', ')}`;
  return `it asked for the globals and ${which}${lacked}`;
}

export interface Circumstances {
  /** Such as `an output was removed 3.0 ms before`; the latest first. */
  readonly clauses: readonly string[];
  readonly messages: readonly Message[];
  /** They may be why an app gives up. The user's own key is no such thing. */
  readonly explains: boolean;
}

export function justBefore(client: Client, timeMs: number): Circumstances {
  const recent = [...storyOf(client).latest.values()]
    .filter(({ message }) => timeMs - message.timeMs <= RECENT_MS)
    .sort((a, b) => b.message.timeMs - a.message.timeMs)
    .filter(({ message }, _, [latest]) => latest.message.timeMs - message.timeMs <= TOGETHER_MS)
    .slice(0, MAX_TOLD);
  const clauses = recent.map(
    ({ text, message }) => `${text} ${formatMs(elapsed(message.timeMs, timeMs))} before`,
  );
  const { heldBuffers, latest } = storyOf(client);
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
