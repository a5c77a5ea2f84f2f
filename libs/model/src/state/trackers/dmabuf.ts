import type { WaylandObject } from '@wlhax/wire';
import { PixelBuffer, type BufferLayout, type Plane } from '../buffer';
import type { Client } from '../client';
import { fourccName, modifierName, planeBytes } from '../pixel-formats';
import { setState, track, trackStateless } from '../tracker';

interface Params {
  readonly planes: Map<number, Plane>;
  modifier?: string;
  /** The layout requested with `create`. The compositor creates the buffer object later. */
  requested?: BufferLayout;
}

declare module '../tracker' {
  interface States {
    zwp_linux_buffer_params_v1: Params;
  }
}

const MAX_PLANES = 4;

function layoutOf(
  params: Params,
  { width, height, ...args }: { width: number; height: number; format: number },
): BufferLayout {
  const format = fourccName(args.format);
  const planes = [...params.planes].sort(([a], [b]) => a - b).map(([, plane]) => plane);
  const bytes = planes.length > 0 ? planeBytes(format, height, planes) : undefined;
  return { kind: 'dmabuf', size: { width, height }, format, modifier: params.modifier, planes, bytes };
}

function create(object: WaylandObject, client: Client, layout: BufferLayout = { kind: 'dmabuf' }): void {
  setState(object, 'wl_buffer', new PixelBuffer(object, client, layout));
}

export const dmabuf = [
  trackStateless('zwp_linux_dmabuf_v1', {
    create_params: (_, { params_id }) =>
      setState(params_id, 'zwp_linux_buffer_params_v1', { planes: new Map() }),
  }),
  track(
    'zwp_linux_buffer_params_v1',
    {
      add(params, { plane_idx, offset, stride, modifier_hi, modifier_lo }) {
        if (plane_idx < MAX_PLANES) params.planes.set(plane_idx, { offset, stride });
        params.modifier = modifierName(modifier_hi, modifier_lo);
      },
      create: (params, args) => (params.requested = layoutOf(params, args)),
      created: (params, { buffer }, _, client) => create(buffer, client, params.requested),
      create_immed: (params, args, _, client) => create(args.buffer_id, client, layoutOf(params, args)),
    },
    { adopt: () => ({ planes: new Map() }) },
  ),
];
