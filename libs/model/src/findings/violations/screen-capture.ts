import { builtInEnumName, objectName, type Message, type WaylandObject } from '@wlhax/wire';
import type { BufferLayout } from '../../state/buffer';
import type { Client } from '../../state/client';
import { fourccName } from '../../state/pixel-formats';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { sizeIn } from './configure';
import { bufferOrigins } from '../../state/surface-history';
import { alive, callName, createdBy, outsideEnum, protocolChecks } from './violation';

const COPY = 'zwlr_screencopy_frame_v1';
const FRAME = 'ext_image_copy_capture_frame_v1';
const OFFERS_KEPT = 8;
const NEW_FRAME = 'A frame serves once. Destroy it, and ask for a new one.';

interface Frame {
  created?: Message;
  /** The events that list the buffers which the compositor accepts. */
  offers: Message[];
  attached?: boolean;
  used?: Message;
}

const frameOf = stateFor<WaylandObject, Frame>(() => ({ offers: [] }));
/** For a session, which may have one child: the last request that created one. */
const children = new WeakMap<WaylandObject, Message>();

/** How a buffer differs from an offer of its kind: what was wanted, and what the buffer has. */
function difference(
  offer: Message,
  { kind, size, format, planes }: BufferLayout,
): [string, string] | undefined {
  const code = offer.args.format as number;
  const wanted = kind === 'shm' ? builtInEnumName('wl_shm.format', code) : fourccName(code);
  const stride = planes?.at(0)?.stride;
  if (size && formatSize(size) !== formatSize(sizeIn(offer)))
    return [`the size ${formatSize(sizeIn(offer))}`, formatSize(size)];
  if (format && format !== wanted) return [`the format ${wanted}`, format];
  return kind === 'shm' && stride !== offer.args.stride
    ? [`a stride of ${offer.args.stride as number}`, String(stride)]
    : undefined;
}

/** wlr-screencopy and ext-image-copy-capture. */
export const screenCapture = protocolChecks(
  {
    used: ['capture-misuse', `${COPY}.already_used`, NEW_FRAME],
    buffer: [
      'bad-capture-buffer',
      `${COPY}.invalid_buffer`,
      "Make the buffer with exactly the format, size and stride of the frame's `buffer` or `linux_dmabuf` event. They may change from frame to frame.",
    ],
    option: [
      'invalid-argument',
      'ext_image_copy_capture_manager_v1.invalid_option',
      'Pass paint_cursors, or 0.',
    ],
    secondFrame: [
      'duplicate-object',
      'ext_image_copy_capture_session_v1.duplicate_frame',
      'Destroy a frame, ready or failed, before making the next.',
    ],
    secondSession: [
      'duplicate-object',
      'ext_image_copy_capture_cursor_session_v1.duplicate_session',
      'Ask a cursor session for its capture session once.',
    ],
    noBuffer: ['capture-misuse', `${FRAME}.no_buffer`, 'Call attach_buffer on each frame before capture.'],
    damage: [
      'invalid-argument',
      `${FRAME}.invalid_buffer_damage`,
      'Damage at least 1×1, at no negative position.',
    ],
    captured: ['capture-misuse', `${FRAME}.already_captured`, NEW_FRAME],
  },
  (violation) => {
    function offer(_: Client, __: unknown, event: Message): void {
      const frame = frameOf(event.object);
      frame.offers = [...frame.offers, event].slice(-OFFERS_KEPT);
    }

    function copy(_: Client, { buffer }: { buffer: WaylandObject | null }, request: Message): void {
      const frame = frameOf(request.object);
      const { used, offers } = frame;
      const layout = stateOf(buffer, 'wl_buffer')?.layout;
      frame.used = request;
      if (used)
        return violation.used(`${callName(request)} came after ${callName(used)}`, { because: [used] });
      if (!buffer || !layout || layout.kind === 'other' || offers.length === 0) return;
      const fitting = offers.filter(
        ({ spec }) => (spec.name === 'buffer' ? 'shm' : 'dmabuf') === layout.kind,
      );
      const differences = fitting.map((one) => difference(one, layout));
      if (differences.includes(undefined)) return;
      const [asked, has] = differences.at(0) ?? ['another kind of buffer', `the kind ${layout.kind}`];
      violation.buffer(
        `${objectName(request.object)} asked for ${asked}, but ${objectName(buffer)} has ${has}`,
        {
          because: [fitting.at(0) ?? offers[0], bufferOrigins.get(buffer)],
          // Some compositors accept more than they offer.
          severity: 'warning',
        },
      );
    }

    function uncaptured(request: Message): Frame {
      const frame = frameOf(request.object);
      if (frame.used)
        violation.captured(`${callName(request)} came after capture`, { because: [frame.used] });
      return frame;
    }

    return [
      trackStateless(COPY, { buffer: offer, linux_dmabuf: offer, copy, copy_with_damage: copy }),
      trackStateless('ext_image_copy_capture_manager_v1', {
        create_session(_, { options }, request) {
          if (outsideEnum(request, 'options'))
            violation.option(`${callName(request)} has unknown options in ${options}`);
        },
      }),
      trackStateless('ext_image_copy_capture_session_v1', {
        create_frame(_, { frame }, request) {
          const earlier = children.get(request.object);
          children.set(request.object, request);
          frameOf(frame).created = request;
          if (earlier && alive(createdBy(earlier)))
            violation.secondFrame(
              `${callName(request)} came while it still had ${objectName(createdBy(earlier))}`,
              {
                because: [earlier],
                excusedBy: FRAME,
              },
            );
        },
      }),
      trackStateless('ext_image_copy_capture_cursor_session_v1', {
        get_capture_session(_, __, request) {
          const earlier = children.get(request.object);
          children.set(request.object, request);
          if (earlier)
            violation.secondSession(
              `${callName(request)} came after it had made ${objectName(createdBy(earlier))}`,
              {
                because: [earlier],
              },
            );
        },
      }),
      trackStateless(FRAME, {
        attach_buffer: (_, __, request) => (uncaptured(request).attached = true),
        damage_buffer(_, { x, y, width, height }, request) {
          uncaptured(request);
          if (x < 0 || y < 0 || width < 1 || height < 1)
            violation.damage(`${callName(request)} has ${formatSize({ width, height })} at ${x},${y}`);
        },
        capture(_, __, request) {
          const frame = uncaptured(request);
          if (frame.created && !frame.attached)
            violation.noBuffer(`${callName(request)} came with no buffer attached`, {
              because: [frame.created],
            });
          frame.used = request;
        },
      }),
    ];
  },
);
