import type { Message, WaylandObject } from '@wlhax/wire';
import { trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { bufferOrigins } from '../../state/surface-history';
import { callName, protocolChecks } from './violation';

/** The kernel's limit. */
const MAX_PLANES = 4;
const DEV_T_BYTES = 8;
const ONE_MODIFIER_VERSION = 5;

interface Params {
  created?: Message;
  used?: Message;
  readonly planes: (Message | undefined)[];
}

const paramsOf = stateFor<WaylandObject, Params>(() => ({ planes: [] }));

const EACH_PLANE = 'Add each plane of the format once, numbered from 0.';

export const dmabufChecks = protocolChecks(
  {
    used: ['bad-dmabuf', 'zwp_linux_buffer_params_v1.already_used', 'Make new params for each buffer.'],
    index: ['bad-dmabuf', 'zwp_linux_buffer_params_v1.plane_idx', EACH_PLANE],
    twice: ['bad-dmabuf', 'zwp_linux_buffer_params_v1.plane_set', EACH_PLANE],
    incomplete: ['bad-dmabuf', 'zwp_linux_buffer_params_v1.incomplete', EACH_PLANE],
    format: [
      'bad-dmabuf',
      'zwp_linux_buffer_params_v1.invalid_format',
      'Give all planes the same modifier, and use a pair of format and modifier that the compositor announced.',
    ],
    size: [
      'bad-dmabuf',
      'zwp_linux_buffer_params_v1.invalid_dimensions',
      'Make no buffer while the width or height is 0.',
    ],
    bounds: [
      'bad-dmabuf',
      'zwp_linux_buffer_params_v1.out_of_bounds',
      'Take the offset and stride from the allocator: offset + stride × height must fit the dmabuf.',
    ],
    device: [
      'invalid-argument',
      'zwp_linux_buffer_params_v1.invalid_dev_t_size',
      'Pass the bytes of one dev_t.',
    ],
  },
  (violation) => {
    function unused(request: Message): Params | undefined {
      const params = paramsOf(request.object);
      if (!params.used) return params;
      violation.used(`${callName(request)} came after the params had been used`, { because: [params.used] });
      return undefined;
    }

    function create(size: { width: number; height: number }, request: Message): void {
      const params = unused(request);
      if (!params) return;
      const { created, planes } = params;
      const missing = planes.length === 0 ? 0 : planes.findIndex((plane) => !plane);
      // Later planes may have fewer rows, but at least one.
      const beyond = planes.find(
        (plane, index) =>
          plane &&
          (plane.args.offset as number) + (plane.args.stride as number) * (index ? 1 : size.height) >=
            2 ** 32,
      );
      params.used = request;
      if (created && missing >= 0)
        violation.incomplete(`${callName(request)} came with no plane ${missing}`, {
          because: [created, ...planes],
          fatal: true,
        });
      else if (size.width < 1 || size.height < 1)
        violation.size(`${callName(request)} asks for a ${formatSize(size)} buffer`);
      else if (beyond)
        violation.bounds(`${callName(request)} has a plane that ends beyond 4 GiB`, { because: [beyond] });
    }

    return [
      trackStateless('zwp_linux_dmabuf_v1', {
        create_params: (_, { params_id }, request) => (paramsOf(params_id).created = request),
      }),
      trackStateless('zwp_linux_buffer_params_v1', {
        add(_, { plane_idx: index, modifier_hi, modifier_lo }, request) {
          const planes = unused(request)?.planes;
          if (!planes) return;
          if (index >= MAX_PLANES)
            return violation.index(
              `${callName(request)} adds plane ${index}, but a buffer has at most ${MAX_PLANES}`,
            );
          const other = planes.find(
            (plane) =>
              plane && (plane.args.modifier_hi !== modifier_hi || plane.args.modifier_lo !== modifier_lo),
          );
          if (planes[index])
            violation.twice(`${callName(request)} adds plane ${index} a second time`, {
              because: [planes[index]],
            });
          else if (other)
            violation.format(
              `${callName(request)} gives plane ${index} another modifier than plane ${other.args.plane_idx as number}`,
              {
                because: [other],
                unsure: (request.object.version ?? 0) < ONE_MODIFIER_VERSION,
              },
            );
          planes[index] = request;
        },
        create: (_, size, request) => create(size, request),
        create_immed(_, args, request) {
          bufferOrigins.set(args.buffer_id, request);
          create(args, request);
        },
        created(_, { buffer }, event) {
          bufferOrigins.set(buffer, paramsOf(event.object).used ?? event);
        },
        set_sampling_device(client, { device: { length } }, request) {
          // Some logs do not show an array's length.
          if (unused(request) && length !== DEV_T_BYTES && (length > 0 || client.coverage.sawWire))
            violation.device(`${callName(request)} has ${length} bytes for a dev_t of ${DEV_T_BYTES}`);
        },
      }),
    ];
  },
);
