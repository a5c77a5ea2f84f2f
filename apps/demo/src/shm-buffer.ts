import { constants, ftruncateSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { WaylandConnection } from '@wlhax/proxy';

const XRGB8888 = 1;

export interface ShmBuffer {
  readonly id: number;
  /** Open for as long as the buffer is to be drawn into again. */
  readonly fd: number;
  readonly width: number;
  readonly height: number;
  busy: boolean;
}

export function createBuffer(
  connection: WaylandConnection,
  shm: number,
  width: number,
  height: number,
): ShmBuffer {
  const path = join(process.env.XDG_RUNTIME_DIR || tmpdir(), `wlhax-demo-${process.pid}`);
  const fd = openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_EXCL, 0o600);
  const stride = width * 4;
  unlinkSync(path);
  ftruncateSync(fd, stride * height);
  const pool = connection.request(shm, 'create_pool', { fd, size: stride * height });
  const id = connection.request(pool, 'create_buffer', {
    offset: 0,
    width,
    height,
    stride,
    format: XRGB8888,
  });
  connection.request(pool, 'destroy');
  return { id, fd, width, height, busy: false };
}
