/** `full-frames.ts POOL WIDTH HEIGHT`: a client that shows two buffers in turn, with full damage, at every refresh. */
import { openSync, writeSync } from 'node:fs';
import { WaylandConnection } from '@wlhax/proxy';

const [file, ...sides] = process.argv.slice(2);
const [width, height] = sides.map(Number);
const bytes = width * height * 4;
const fd = openSync(file, 'w+');
// Only the right end of each row differs, which is the most work for a comparison.
for (const shade of [0, 1]) {
  const colourAt = (x, y) =>
    (x > width * 0.8 ? shade * 0x101010 : 0) + ((x >> 4) & 127) * 0x10001 + ((y >> 4) & 127) * 0x100;
  const pixels = Uint32Array.from({ length: width * height }, (_, at) =>
    colourAt(at % width, Math.floor(at / width)),
  );
  writeSync(fd, pixels, 0, bytes, shade * bytes);
}

const connection = new WaylandConnection();
const registry = connection.request(1, 'get_registry');
const globals = connection.roundtrip();
const bind = (name) =>
  connection.request(registry, 'bind', {
    ...globals.find(({ args }) => args.interface === name).args,
    version: 1,
  });
const pool = connection.request(bind('wl_shm'), 'create_pool', { fd, size: 2 * bytes });
const buffers = [0, bytes].map((offset) =>
  connection.request(pool, 'create_buffer', { offset, width, height, stride: width * 4, format: 1 }),
);
const surface = connection.request(bind('wl_compositor'), 'create_surface');
const xdgSurface = connection.request(bind('xdg_wm_base'), 'get_xdg_surface', { surface });
connection.request(xdgSurface, 'get_toplevel');
connection.request(surface, 'commit');
for (let frame = 0; ;) {
  const { object, spec, args } = connection.nextEvent();
  if (spec.name === 'ping') connection.request(object.id, 'pong', args);
  if (object.id === xdgSurface) connection.request(xdgSurface, 'ack_configure', args);
  if (spec.name !== 'done' && !(object.id === xdgSurface && frame === 0)) continue;
  connection.request(surface, 'attach', { buffer: buffers[frame++ % 2], x: 0, y: 0 });
  connection.request(surface, 'damage', { x: 0, y: 0, width, height });
  connection.request(surface, 'frame');
  connection.request(surface, 'commit');
}
