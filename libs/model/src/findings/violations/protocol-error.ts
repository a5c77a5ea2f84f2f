import { enumName, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { ProtocolError } from '../../state/events';
import { errorOwner } from '../../state/trackers/display';
import { formatSize } from '../../units';
import type { Observation } from '../finding-store';
import { LOST_DESCRIPTOR } from '../libwayland-errors';
import { explainGoneGlobal } from './registry';
import type { ViolationReporter } from './violation-reporter';
import type { ViolationKind } from './violation';

export const PROTOCOL_ERROR = 'protocol-error';
export const ERROR_LINE = 'error-line';

const REQUESTS_SHOWN = 12;

/** Errors whose cause only the compositor can see. Each completes "By this, the compositor says that ". */
const CLAIMS: Readonly<Record<string, string | undefined>> = {
  'wl_display.no_memory': 'it ran out of memory or descriptors. Look for a leak of buffers or objects.',
  'wl_display.implementation': "the fault is its own. Read the compositor's log.",
  'wl_shm.invalid_fd':
    'it could not map or read the pool. Its file must be as large as the pool says, and must never shrink.',
  'xdg_wm_base.unresponsive':
    'a ping was not answered in time. Look for what blocks the thread that dispatches events.',
  'zwp_linux_buffer_params_v1.invalid_wl_buffer':
    'it could not import the dmabuf. Check its device and modifier against the feedback; `create` fails without ending the connection.',
  'wp_linux_drm_syncobj_manager_v1.invalid_timeline':
    'it could not import the timeline. Check that the descriptor is a DRM syncobj.',
  'wp_image_description_creator_icc_v1.bad_fd':
    'it cannot seek in the ICC file, or read it. A pipe will not do.',
  'wp_image_description_creator_icc_v1.out_of_file': "the profile's offset and length reach beyond its file.",
};

/** Errors with many causes. Each completes "Compositors send this for ". */
const CAUSES: Readonly<Record<string, string | undefined>> = {
  'wl_display.invalid_object':
    'an object that was destroyed, and for a global that is gone or bound at too high a version.',
  'wl_display.invalid_method':
    "a request that is newer than its object's version, or has a null, destroyed or missing argument.",
  'xdg_wm_base.invalid_surface_state':
    'a size that a maximized or fullscreen window may not have, and for an ack of a serial that is not waiting.',
};

/**
 * Rules that the messages alone decide, so a compositor that raises their error with no violation is wrong. The errors
 * of `xdg_wm_base` are excepted, because compositors also use them for other faults.
 */
const EXACT = new Set([
  'bad-configure-serial',
  'bad-parent',
  'bad-sibling',
  'destroy-order',
  'duplicate-object',
  'duplicate-timestamp',
  'fractional-viewport',
  'invalid-argument',
  'min-size-over-max',
  'surface-destroyed',
  'unconfigured-buffer',
  'viewport-outside-buffer',
]);

const REJECTED =
  /^invalid (?:arguments for|method (?<opcode>\d+)(?<since> \(since.*\))?, object) (?<owner>\w+)[@#]\d+(?:\.(?<request>\w+))?/;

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

/**
 * A log shows no object for an error on one that the client has destroyed. Finds the last destroyed object whose
 * interface has that code.
 */
function destroyedTarget(
  requests: readonly Message[],
  code: number,
): { name: string; words: string } | undefined {
  for (const { object, spec } of requests.toReversed()) {
    const names = spec.destructor ? object.spec?.definition.enums.error : undefined;
    const entry = names && enumName(names, code);
    if (entry)
      return {
        name: `${object.interface}.${entry}`,
        words: `The object is probably ${objectName(object)}, which the client had just destroyed; the error is then ${entry}.`,
      };
  }
  return undefined;
}

/** Explains the errors that libwayland raises before the compositor sees the request. */
function rejectedRequest(client: Client, text: string): string | undefined {
  const { owner, request, opcode, since } = REJECTED.exec(text)?.groups ?? {};
  if (!owner) return undefined;
  const known = client.objects.specOf(owner);
  const spec = request ? known?.messageNamed('request', request) : known?.message('request', Number(opcode));
  const call = `${owner}.${request || (spec?.name ?? `[request ${opcode}]`)}`;
  if (since) return `${call} is newer than its object's version. Test the version before this request.`;
  if (!request)
    return `The compositor does not know ${call}. Its protocol XML differs from the client's, or the object has another interface there.`;
  return spec?.args.some(({ type }) => type === 'fd')
    ? `The compositor could not decode ${call}, most likely because it arrived without its file descriptor. ${LOST_DESCRIPTOR}`
    : `The compositor could not decode ${call}: an argument was null, or named an object that it does not have. Its own log says which.`;
}

/** Advice for an error with no known violation. It does not blame the client. */
function unexplained(
  client: Client,
  name: string,
  kinds: readonly ViolationKind[],
  hasRequests: boolean,
  suspected: boolean,
): string[] {
  const { coverage } = client;
  const matching = kinds.filter((one) => one.includes(name));
  // Prefer the violations that the protocol gives this error, to those for which only some compositors use it.
  const own = matching.filter(([, error]) => error.split('.')[1] === name.split('.')[1]);
  const advice = [...new Set((own.length > 0 ? own : matching).map(([, , text]) => text))];
  const [claim, causes] = [CLAIMS[name], CAUSES[name]];
  const whole = client.complete && coverage.sawStart && coverage.sawAllSince();
  const understood = whole && client.unknownMessages === 0 && client.buffersCreated.other === 0;
  const exact =
    own.length > 0 && !name.startsWith('xdg_wm_base') && matching.every(([rule]) => EXACT.has(rule));
  if (understood && exact && !suspected && !claim && !causes) {
    return [
      `wlhax checked every request against this rule, and each was legal, so this is most likely the compositor's fault. The rule: ${advice.join(' ')}`,
    ];
  }
  const meaning = claim
    ? `By this, the compositor says that ${claim}`
    : causes
      ? `Compositors send this for ${causes}`
      : advice.length === 1 || (advice.length > 1 && !whole)
        ? `The usual ${advice.length > 1 ? 'remedies' : 'remedy'}: ${advice.join(' ')}`
        : [];
  const next = !hasRequests
    ? 'To see the request at fault, run the app under wlhax or with WAYLAND_DEBUG=1.'
    : whole && advice.length > 0 && !claim
      ? "wlhax saw no request that explains it, so the compositor may be stricter than the protocol, or it is the compositor's fault. Compare its words with the last requests."
      : 'The cause may be one of the last requests.';
  return [meaning, next].flat();
}

/** The finding for a compositor's error, with the violation that caused it if one was seen. */
export function explainError(
  event: ProtocolError,
  reporter: ViolationReporter,
  kinds: readonly ViolationKind[],
): Observation {
  const { client, object, code, text, message } = event;
  const target = message.args.object_id as WaylandObject | null;
  const name = `${errorOwner(target)}.${code}`;
  const cause = client.complete ? reporter.causeOf(client, message, name) : undefined;
  const common = {
    severity: 'error',
    object,
    message: `The compositor ended the connection with error ${code} on ${object}${text ? `: "${text}"` : ''}.`,
  } as const;
  if (cause) {
    return {
      ...common,
      advice: `${cause.certain ? 'The cause' : 'The likely cause'} is ${cause.rule}: ${cause.fault}. ${cause.advice}`,
      evidence: () => [...cause.evidence, message],
    };
  }
  const gone = explainGoneGlobal(client, text);
  if (gone) return { ...common, advice: gone.advice, evidence: () => [...gone.evidence, message] };
  const requests = lastRequests(client);
  const guess = target ? undefined : destroyedTarget(requests, message.args.code as number);
  const advice = [
    guess?.words ?? [],
    rejectedRequest(client, text) ??
      unexplained(
        client,
        guess?.name ?? name,
        kinds,
        requests.length > 0,
        !target || reporter.suspects(client, name),
      ),
  ].flat();
  return {
    ...common,
    advice: advice.join(' ') + describe(client, target),
    evidence: () => [...requests, message],
  };
}

/** For a line in which a toolkit reports an error with no object or code. */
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
