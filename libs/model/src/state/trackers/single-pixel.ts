import { PixelBuffer } from '../buffer';
import { setState, trackStateless } from '../tracker';

export const singlePixel = trackStateless('wp_single_pixel_buffer_manager_v1', {
  create_u32_rgba_buffer(client, { id, r, g, b, a }) {
    const format = `#${[r, g, b, a].map((channel) => (channel >>> 24).toString(16).padStart(2, '0')).join('')}`;
    const size = { width: 1, height: 1 };
    setState(id, 'wl_buffer', new PixelBuffer(id, client, { kind: 'single_pixel', size, format, bytes: 0 }));
  },
});
