import {
  builtInEnumName,
  enumName,
  objectName,
  printable,
  type Message,
  type WaylandObject,
} from '@wlhax/wire';
import { MAX_GLOBALS } from '../../limits';
import type { FrameCallback } from '../surface-state';
import { boundedText, setState, track, trackStateless } from '../tracker';
import { addOutput } from './output';
import { addSeat } from './seat';

/** What a `wl_callback` means depends on the request that created it. */
export interface Callback {
  /** Set if `wl_surface.frame` created it. */
  readonly frame?: FrameCallback;
  done(message: Message): void;
  /** Called when the object ends, with or without `done`. */
  end?(): void;
}

declare module '../tracker' {
  interface States {
    wl_callback: Callback;
  }
}

/**
 * The interface whose `error` enum applies to an object. libwayland posts errors on some objects that have no such
 * enum.
 */
export function errorOwner(object: WaylandObject | null): string | undefined {
  if (object?.interface === 'wl_registry') return 'wl_display';
  return object?.interface === 'wl_shm_pool' || object?.interface === 'wl_buffer'
    ? 'wl_shm'
    : object?.interface;
}

function errorName(object: WaylandObject | null, code: number): string {
  const owner = errorOwner(object);
  if (owner !== object?.interface) return builtInEnumName(`${owner}.error`, code);
  const names = object?.spec?.definition.enums.error;
  return (names && enumName(names, code)) ?? String(code);
}

export const display = [
  trackStateless('wl_display', {
    error(client, args, message) {
      const object = args.object_id ? objectName(args.object_id) : 'an unknown object';
      const code = errorName(args.object_id, args.code);
      const text = printable(boundedText(args.message) ?? '');
      client.protocolError ??= `${code} on ${object}`;
      client.observer.event({
        type: 'protocol-error',
        client,
        timeMs: message.timeMs,
        object,
        code,
        text,
        message,
      });
    },
  }),
  trackStateless('wl_registry', {
    global(client, { name, interface: interfaceName, version }) {
      const { globals } = client;
      client.noteGlobal(client.offered, boundedText(interfaceName) ?? '', version);
      if (globals.size < MAX_GLOBALS)
        globals.set(name, { interface: boundedText(interfaceName) ?? '', version });
    },
    global_remove({ globals }, { name }) {
      globals.delete(name);
    },
    bind(client, { id }) {
      client.noteGlobal(client.bound, id.interface, id.version ?? 0);
      if (id.interface === 'wl_output') setState(id, 'wl_output', addOutput(id, client));
      if (id.interface === 'wl_seat') setState(id, 'wl_seat', addSeat(id, client));
    },
  }),
  trackStateless('wl_fixes', {
    destroy_registry({ objects }, { registry }) {
      if (registry?.interface === 'wl_registry') objects.destroy(registry);
    },
  }),
  track(
    'wl_callback',
    { done: (callback, _, message) => callback.done(message) },
    { end: (callback) => callback.end?.() },
  ),
];
