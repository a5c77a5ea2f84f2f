import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { whyUnreachable } from '@wlhax/proxy';
import { start, tempDir, until } from './resources';

const NOBODY = 65_534;

const SWAY_CONFIG = 'xwayland disable\nswaybg_command -\noutput * resolution 800x600@60Hz\n';

function desktop(dir, name, run) {
  const socket = join(dir, name);
  // No client may look for a bus, or write to the developer's home.
  const env = {
    XDG_RUNTIME_DIR: dir,
    HOME: tempDir(),
    WAYLAND_DISPLAY: socket,
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    GTK_A11Y: 'none',
    GSK_RENDERER: 'cairo',
  };
  return { socket, run, env };
}

/** It has no seat. */
export async function weston() {
  const dir = tempDir();
  const argv = [
    'weston',
    '--backend=headless-backend.so',
    '--use-pixman',
    '--no-config',
    '--socket=weston',
    '--idle-time=0',
  ];
  const run = start(argv, { env: { XDG_RUNTIME_DIR: dir } });
  await until(() => whyUnreachable(join(dir, 'weston')) === undefined);
  return desktop(dir, 'weston', run);
}

/** It has a seat, and refuses to run as root. */
export async function sway() {
  const dir = tempDir();
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if ('uid' in user) chownSync(dir, NOBODY, NOBODY);
  writeFileSync(join(dir, 'config'), SWAY_CONFIG);
  const env = {
    XDG_RUNTIME_DIR: dir,
    HOME: dir,
    WLR_BACKENDS: 'headless',
    WLR_RENDERER: 'pixman',
    WLR_LIBINPUT_NO_DEVICES: '1',
  };
  // In a transaction sway 1.7 keeps an old buffer, and weston-simple-shm aborts for want of a third, proxy or not.
  const run = start(['sway', '-D', 'noatomic', '-c', join(dir, 'config')], { env, cwd: dir, ...user });
  const name = await until(
    () => readdirSync(dir).find((one) => /^wayland-\d+$/.test(one) && existsSync(join(dir, one))) ?? false,
  );
  await until(() => whyUnreachable(join(dir, name)) === undefined);
  return desktop(dir, name, run);
}

/** Types into the focused window. The pause lets it bind the keyboard that wtype has just made. */
export function type(compositor, ...args) {
  return start(['wtype', '-s', '500', '-d', '60', ...args], { env: compositor.env }).exited;
}
