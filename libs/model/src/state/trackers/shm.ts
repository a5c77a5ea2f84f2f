import { builtInEnumName } from '@wlhax/wire';
import { PixelBuffer } from '../buffer';
import { setState, track, trackStateless } from '../tracker';

declare module '../tracker' {
  interface States {
    wl_shm_pool: { bytes: number };
  }
}

export const shm = [
  trackStateless('wl_shm', {
    create_pool: (_, { id, size }) => setState(id, 'wl_shm_pool', { bytes: size }),
  }),
  track('wl_shm_pool', {
    resize: (pool, { size }) => (pool.bytes = size),
  }),
  trackStateless('wl_shm_pool', {
    create_buffer(client, { id, offset, width, height, stride, format }, message) {
      const buffer = new PixelBuffer(id, client, {
        kind: 'shm',
        size: { width, height },
        format: builtInEnumName('wl_shm.format', format),
        planes: [{ offset, stride }],
        poolId: message.object.id,
        bytes: Math.max(0, stride * height),
      });
      setState(id, 'wl_buffer', buffer);
    },
  }),
];
