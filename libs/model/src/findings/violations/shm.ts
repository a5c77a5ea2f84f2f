import { builtInEnumName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import { bytesPerPixel } from '../../state/pixel-formats';
import { trackStateless } from '../../state/tracker';
import { formatCount, formatSize } from '../../units';
import { stateFor } from '../rule';
import { bufferOrigins } from '../../state/surface-history';
import { callName, protocolChecks, type ViolationKind } from './violation';

/** argb8888 and xrgb8888 need no announcement. */
const LAST_REQUIRED_FORMAT = 1;

/** The request that last gave each pool its size. */
const sizes = new WeakMap<WaylandObject, Message>();
const formatsOf = stateFor<Client, { readonly codes: Set<number>; last?: Message }>(() => ({
  codes: new Set(),
}));

function formatName(format: number): string {
  return builtInEnumName('wl_shm.format', format);
}

function layout(advice: string): ViolationKind {
  return ['bad-buffer-layout', 'wl_shm_pool.invalid_stride', advice, 'wl_shm.invalid_stride'];
}

export const shmChecks = protocolChecks(
  {
    poolSize: [
      'invalid-argument',
      'wl_shm.invalid_stride',
      'Make no pool while the width or height is 0, and check the product for overflow.',
    ],
    shrink: [
      'invalid-argument',
      'wl_shm.invalid_fd',
      'A pool can only grow, and its file must be at least as large as it says.',
      'wl_shm.invalid_stride',
    ],
    size: layout(
      'Give a buffer at least 1×1, at no negative offset. A configure of 0×0 means that the client chooses the size.',
    ),
    stride: layout('The stride is in bytes: at least the width times the bytes of a pixel.'),
    uneven: layout(
      'Some compositors, such as those built on wlroots, want a stride that is a multiple of the bytes of a pixel.',
    ),
    beyond: layout('Grow the pool and its file first: offset + stride × height must fit.'),
    format: [
      'unsupported-format',
      'wl_shm_pool.invalid_format',
      'Use a format that wl_shm announced. It numbers argb8888 and xrgb8888 0 and 1, not by their fourcc.',
      'wl_shm.invalid_format',
    ],
  },
  (violation) => [
    trackStateless('wl_shm', {
      format(client, { format }, event) {
        const formats = formatsOf(client);
        if (formats.codes.size < MAX_OUTSTANDING) formats.codes.add(format);
        formats.last = event;
      },
      create_pool(_, { id, size }, request) {
        if (size > 0) sizes.set(id, request);
        else violation.poolSize(`${callName(request)} asks for a pool of ${size} bytes`);
      },
    }),
    trackStateless('wl_shm_pool', {
      resize(_, { size }, request) {
        const sized = sizes.get(request.object);
        const bytes = sized?.args.size as number;
        if (!sized || size >= bytes) sizes.set(request.object, request);
        else
          violation.shrink(
            `${callName(request)} shrinks the pool from ${formatCount(bytes)} to ${formatCount(size)} bytes`,
            { because: [sized] },
          );
      },
      create_buffer(client, args, request) {
        const { offset, width, height, stride, format } = args;
        const sized = sizes.get(request.object);
        const pixel = format <= LAST_REQUIRED_FORMAT ? 4 : (bytesPerPixel(formatName(format)) ?? 1);
        const row = width * pixel;
        const end = offset + stride * height;
        bufferOrigins.set(args.id, request);
        if (width <= 0 || height <= 0 || offset < 0)
          violation.size(`${callName(request)} asks for a ${formatSize(args)} buffer at offset ${offset}`);
        else if (stride < row)
          violation.stride(
            `${callName(request)} has a stride of ${stride} bytes, but a row of ${width} pixels takes ${row}`,
          );
        else if (sized && end > (sized.args.size as number))
          violation.beyond(
            `${callName(request)} needs ${formatCount(end)} bytes of a pool that has ${formatCount(sized.args.size as number)}`,
            { because: [sized], fatal: true },
          );
        else if (stride % pixel !== 0)
          violation.uneven(
            `${callName(request)} has a stride of ${stride}, which is no multiple of the ${pixel} bytes of a pixel in ${formatName(format)}`,
            { unsure: true },
          );
        if (format <= LAST_REQUIRED_FORMAT) return;
        const { codes, last } = formatsOf(client);
        if (!last || codes.has(format) || codes.size >= MAX_OUTSTANDING) return;
        violation.format(
          `${callName(request)} uses the format ${formatName(format)}, which the compositor did not announce`,
          {
            because: [last],
            // Until another event comes, more formats may be on their way.
            unsure: client.recentMessages(1, ({ spec }) => spec.direction === 'event').at(0) === last,
          },
        );
      },
    }),
  ],
);
