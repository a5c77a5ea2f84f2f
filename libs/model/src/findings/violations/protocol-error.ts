import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { ProtocolError } from '../../state/events';
import { errorOwner } from '../../state/trackers/display';
import { formatSize } from '../../units';
import type { Observation } from '../findings';
import type { Judge } from './judge';
import type { Kind } from './violation';

export const PROTOCOL_ERROR = 'protocol-error';
export const ERROR_LINE = 'error-line';

const REQUESTS_SHOWN = 12;

/** What to do about errors whose cause the wire does not show, or that have many causes. */
const ADVICE: Readonly<Record<string, string | undefined>> = {
  'wl_display.invalid_object':
    'The client used an object that it had destroyed, or bound a global that was gone or at too high a version.',
  'wl_display.invalid_method':
    "A request was newer than its object's version, or had a null, destroyed or missing argument.",
  'wl_display.no_memory':
    'The compositor ran out of memory or descriptors. Look for a leak of buffers or objects.',
  'wl_display.implementation': "This is a fault in the compositor. Read the compositor's log.",
  'wl_shm.invalid_fd':
    'The compositor could not map or read the pool. Its file must be as large as the pool says, and must never shrink.',
  'xdg_wm_base.unresponsive':
    'The client did not answer a ping in time. Find what blocks the thread that dispatches its events.',
  'xdg_wm_base.invalid_surface_state':
    'A commit did not obey the acked configure, or the client acked a serial that was not waiting.',
  'zwp_linux_buffer_params_v1.invalid_wl_buffer':
    'The compositor could not import the dmabuf. Check its device and modifier against the feedback; `create` fails without ending the connection.',
  'wp_linux_drm_syncobj_manager_v1.invalid_timeline':
    'The compositor could not import the timeline. Check that the descriptor is a DRM syncobj.',
};

function describe(client: Client, object: WaylandObject | null): string {
  if (!object) return '';
  if (object.destroyed) return ' The object was already destroyed.';
  if (object.state instanceof PixelBuffer) {
    const { layout, state } = object.state;
    return ` It is a ${layout.size ? `${formatSize(layout.size)} ` : ''}${layout.kind} buffer, ${state}.`;
  }
  const surface = client.surfaceOf(object);
  if (!surface?.seenFromStart) return '';
  const { buffer, settings } = surface.pending;
  const { handshake } = surface;
  const facts = [
    `role ${surface.role}`,
    buffer ? `a ${buffer.layout.size ? `${formatSize(buffer.layout.size)} ` : ''}buffer` : 'no buffer',
    `scale ${settings.scale}`,
    ...(handshake
      ? [`configure serial ${handshake.lastSent ?? 'none'} sent and ${handshake.lastAcked ?? 'none'} acked`]
      : []),
  ];
  return ` State of ${objectName(surface.object)}: ${facts.join(', ')}.`;
}

function lastRequests(client: Client): Message[] {
  return client.recentMessages(REQUESTS_SHOWN, ({ spec }) => spec.direction === 'request');
}

/** The compositor's error, told with the violation that it answers where one was seen. */
export function explainError(event: ProtocolError, judge: Judge, kinds: readonly Kind[]): Observation {
  const { client, object, code, text, message } = event;
  const target = message.args.object_id as WaylandObject | null;
  const name = `${errorOwner(target)}.${code}`;
  const cause = client.complete ? judge.causeOf(client, message, name) : undefined;
  const told = {
    severity: 'error',
    object,
    message: `The compositor ended the connection with error ${code} on ${object}: "${text}".`,
  } as const;
  if (cause) {
    return {
      ...told,
      advice: `${cause.certain ? 'The cause' : 'The likely cause'} is ${cause.rule}: ${cause.fault}. ${cause.advice}`,
      evidence: () => [...cause.evidence, message],
    };
  }
  const kind = kinds.find(([, error]) => error === name) ?? kinds.find((one) => one.includes(name));
  const requests = lastRequests(client);
  const next =
    requests.length > 0
      ? 'The cause is nearly always one of the last requests.'
      : 'To see the request at fault, run the app under wlhax or with WAYLAND_DEBUG=1.';
  return {
    ...told,
    advice: [ADVICE[name] ?? kind?.[2] ?? [], next].flat().join(' ') + describe(client, target),
    evidence: () => [...requests, message],
  };
}

/** For a line in which a toolkit tells of an error, with no object or code. */
export function unnamedError(client: Client, line: string): Observation {
  return {
    severity: 'error',
    message: `The client reported a protocol error, but the log does not say which: "${line}".`,
    advice: 'To see the error and the request at fault, run the app under wlhax or with WAYLAND_DEBUG=1.',
    evidence: () => lastRequests(client),
  };
}

/** For a line that looks like a failure of the connection, but need not be a protocol error. */
export function errorLine(client: Client, line: string): Observation {
  return {
    severity: 'warning',
    message: `The log has a line that looks like a Wayland failure: "${line}".`,
    advice:
      'Read the lines around it. To see what the client was doing, run it under wlhax or with WAYLAND_DEBUG=1.',
    evidence: () => lastRequests(client),
  };
}
