import { closeSync, openSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { connectTo, libc, SocketIo } from '@wlhax/core/sys';
import { HEADER_BYTES } from '@wlhax/wire';

const [DISPLAY, REGISTRY, LISTED] = [1, 2, 3];
const NEEDED = ['wl_seat', 'zwp_virtual_keyboard_manager_v1', 'zwlr_virtual_pointer_manager_v1'];
const XKB_FORMAT = 1;
const KEYMAP = `xkb_keymap { xkb_keycodes { include "evdev" }; xkb_types { include "complete" };
xkb_compat { include "complete" }; xkb_symbols { include "pc+us" }; };\0`;
const TIMEOUT_MS = 5000;

function request(id: number, opcode: number, ...args: (number | Buffer)[]): Buffer {
  const word = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer);
  const body = Buffer.concat(args.map((arg) => (typeof arg === 'number' ? word(arg) : arg)));
  return Buffer.concat([word(id), word(((HEADER_BYTES + body.length) << 16) | opcode), body]);
}

/**
 * Gives headless sway a keyboard and a pointer that do nothing, so that an app has devices, and the focus, to lose.
 * They last as long as wlhax. If that fails, the seat stays empty.
 */
export function plugInDevices(path: string): Promise<void> {
  const fd = connectTo(path);
  if (fd < 0) return Promise.resolve();
  const socket = new Socket({ fd });
  /** By interface: the name and the interface of its `global` event, which is how a `bind` begins. */
  const globals = new Map<string, Buffer>();
  let lastId = LISTED;
  let unread = Buffer.alloc(0);

  function makeDevices(): void {
    const requests: Buffer[] = [];
    const make = (id: number, ...args: (number | Buffer)[]): number => (
      requests.push(request(id, 0, ...args, ++lastId)),
      lastId
    );
    const [seat, keyboards, pointers] = NEEDED.map((name) => make(REGISTRY, globals.get(name) ?? 0, 1));
    make(pointers, seat);
    const keymap = openSync(`${path}.keymap`, 'w+');
    requests.push(request(make(keyboards, seat), 0, XKB_FORMAT, writeSync(keymap, KEYMAP)));
    make(DISPLAY);
    const bytes = Buffer.from(Uint8Array.from(Buffer.concat(requests)).buffer);
    const io = new SocketIo();
    io.fds[0] = keymap;
    io.send(fd, libc().address(bytes), bytes.length, 1);
    closeSync(keymap);
  }

  return new Promise<void>((resolve) => {
    socket
      .setTimeout(TIMEOUT_MS, resolve)
      .on('error', () => resolve())
      .on('close', () => resolve());
    socket.write(Buffer.concat([request(DISPLAY, 1, REGISTRY), request(DISPLAY, 0, LISTED)]));
    socket.on('data', (bytes: Buffer) => {
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= HEADER_BYTES && unread.length >= unread.readUInt16LE(6)) {
        const [id, opcode] = [unread.readUInt32LE(0), unread.readUInt16LE(4)];
        const body = unread.subarray(HEADER_BYTES, unread.readUInt16LE(6));
        unread = unread.subarray(HEADER_BYTES + body.length);
        if (id === REGISTRY && opcode === 0)
          globals.set(body.toString('utf8', 8, 7 + body.readUInt32LE(4)), body.subarray(0, -4));
        else if (id === LISTED) makeDevices();
        else if (id === lastId) resolve();
      }
    });
  }).then(() => void socket.setTimeout(0).unref());
}
