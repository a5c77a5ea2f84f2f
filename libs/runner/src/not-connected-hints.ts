/**
 * Observations about a command that may explain why it has not connected. The `never-connected` rule turns them into
 * advice.
 */
import { closeSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { allProcesses, procFile, withDescendants } from '@wlhax/sys';
import { locate } from './find-command';
import { startsSnapOrFlatpak } from './sandboxes';

/** An executable lists its libraries near its start. */
const HEAD_BYTES = 512 * 1024;
const X11_LIBRARY = /lib(X11|xcb)\.so/;
const WAYLAND_LIBRARY = /libwayland-client\.so/;
const TOOLKIT_ON_X11 = /^(GDK_BACKEND=x11|QT_QPA_PLATFORM=xcb|SDL_VIDEO_?DRIVER=x11|MOZ_ENABLE_WAYLAND=0)$/;
const SANDBOX = /(^|[\s/])(bwrap|firejail|docker|podman|toolbox|distrobox(-enter)?|sudo|pkexec)($|\s)/;
const INTERPRETER = /^(env|(ba|da|z)?sh|node|python[\d.]*|perl|ruby|java|gjs)$/;
/** The kernel cuts a process's name here. */
const NAME_LENGTH = 15;

function linksOnlyX11(program: string): boolean {
  const head = Buffer.alloc(HEAD_BYTES);
  try {
    const fd = openSync(locate(program) ?? program, 'r');
    readSync(fd, head);
    closeSync(fd);
  } catch {
    return false;
  }
  const text = head.toString('latin1');
  return X11_LIBRARY.test(text) && !WAYLAND_LIBRARY.test(text);
}

/** Whether another process with that name has a Wayland or X11 library loaded. */
function hasRunningCopy(argv: readonly string[]): boolean {
  const names = argv.filter((word) => !/^-|=/.test(word)).map((word) => basename(word));
  const name = names.find((one) => !INTERPRETER.test(one))?.slice(0, NAME_LENGTH);
  return allProcesses().some((pid) => {
    // `firefox` runs as `firefox-bin`.
    const other = procFile(pid, 'comm').trim();
    if (other !== name && !other.startsWith(`${name}-`)) return false;
    const maps = procFile(pid, 'maps');
    return WAYLAND_LIBRARY.test(maps) || X11_LIBRARY.test(maps);
  });
}

/** Works only while the process runs. */
export function hasLoadedX11(pid: number): boolean {
  return withDescendants(pid).some((one) => X11_LIBRARY.test(procFile(one, 'maps')));
}

export function notConnectedHints(
  argv: readonly string[],
  env: NodeJS.ProcessEnv,
  loadedX11: boolean,
): string[] {
  const settings = [...argv, ...Object.entries(env).map(([name, value]) => `${name}=${value}`)];
  const hints = {
    'running-copy': hasRunningCopy(argv),
    'x11-chosen': settings.some((setting) => TOOLKIT_ON_X11.test(setting)) && loadedX11,
    x11: loadedX11 || linksOnlyX11(argv[0]),
    sandbox: SANDBOX.test(argv.join(' ')) || startsSnapOrFlatpak(argv),
  };
  return Object.entries(hints).flatMap(([name, seen]) => (seen ? [name] : []));
}
