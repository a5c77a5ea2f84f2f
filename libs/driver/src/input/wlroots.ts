import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { abi, readClockMs } from '@wlhax/sys';
import type { CompositorClient } from './compositor-client';
import { MODIFIER_MASKS } from './keys';
import { AXES, NOTCH, type InputBackend } from './virtual-input';

const XKB_FORMAT = 1;
const KEYMAP = `xkb_keymap { xkb_keycodes { include "evdev" }; xkb_types { include "complete" };
xkb_compat { include "complete" }; xkb_symbols { include "pc+us+inet(evdev)" }; };\0`;

const time = (): number => readClockMs(abi.CLOCK_MONOTONIC) >>> 0;

export function wlrootsInput(client: CompositorClient, folder: string): InputBackend {
  const seat = client.bind('wl_seat');
  const keyboard = client.request(client.bind('zwp_virtual_keyboard_manager_v1'), 'create_virtual_keyboard', {
    seat,
  });
  const pointer = client.request(client.bind('zwlr_virtual_pointer_manager_v1'), 'create_virtual_pointer', {
    seat,
  });
  const fd = openSync(join(folder, 'us.xkb'), 'w+');
  client.request(keyboard, 'keymap', { format: XKB_FORMAT, fd, size: writeSync(fd, KEYMAP) });
  closeSync(fd);
  client.roundtrip();
  let modifiers = 0;
  const point = (request: string, args: Record<string, number>): void => {
    client.request(pointer, request, { time: time(), ...args });
    client.request(pointer, 'frame');
  };
  return {
    key(key, pressed) {
      client.request(keyboard, 'key', { time: time(), key, state: Number(pressed) });
      // wlroots does not derive the modifiers from a virtual keyboard's keys.
      const mask = MODIFIER_MASKS.get(key);
      if (mask === undefined) return;
      modifiers = pressed ? modifiers | mask : modifiers & ~mask;
      client.request(keyboard, 'modifiers', {
        mods_depressed: modifiers,
        mods_latched: 0,
        mods_locked: 0,
        group: 0,
      });
    },
    button: (button, pressed) => point('button', { button, state: Number(pressed) }),
    moveBy: (dx, dy) => point('motion', { dx, dy }),
    scroll: (axis, discrete) =>
      point('axis_discrete', { axis: AXES[axis], value: discrete * NOTCH, discrete }),
    close: () => undefined,
  };
}
