import { closeSync, constants, existsSync, fstatSync, lstatSync, openSync, rmSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { causeOf, connectTo, errnoText, libc, listenAt, UserError } from '@wlhax/sys';
import { EAGAIN, LOCK_EX_NB, MAX_SOCKET_PATH_BYTES } from '@wlhax/sys/abi';

const OWN_NAMES = Array.from({ length: 10 }, (_, index) => `wlhax-${index}`);
/** Not `wayland-0`, where every app without WAYLAND_DISPLAY connects. */
const STANDARD_NAMES = Array.from({ length: 32 }, (_, index) => `wayland-${index + 1}`);

export interface DisplaySocket {
  /** The value for a client's WAYLAND_DISPLAY. */
  readonly display: string;
  readonly fd: number;
  /** Removes the socket and its lock file. Safe to call again. */
  unlink(): void;
}

/** A name is resolved in XDG_RUNTIME_DIR, as libwayland does. */
export function socketPath(display: string, runtimeDir = process.env.XDG_RUNTIME_DIR): string {
  const isPath = display.includes('/');
  if (!isPath && !(runtimeDir && isAbsolute(runtimeDir))) {
    throw new UserError(
      `XDG_RUNTIME_DIR is not set to a folder, so there is no place for the socket "${display}".\nSet it, give full paths to --upstream and --listen, or add --headless-compositor.`,
    );
  }
  const path = isPath ? resolve(display) : join(runtimeDir ?? '', display);
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    throw new UserError(
      `the path ${path} is too long for a socket (at most ${MAX_SOCKET_PATH_BYTES} bytes).`,
    );
  }
  return path;
}

/**
 * The display that the environment names. Unlike a path in an option, a relative path here is under the runtime folder,
 * as for libwayland. The working folder is only the fallback.
 */
export function inheritedDisplay(runtimeDir = process.env.XDG_RUNTIME_DIR): string {
  const display = process.env.WAYLAND_DISPLAY || 'wayland-0';
  if (!display.includes('/') || isAbsolute(display) || !runtimeDir) return display;
  const path = join(runtimeDir, display);
  return existsSync(path) || !existsSync(display) ? path : display;
}

/** Why a connection to the socket fails. Undefined if something listens there. */
export function whyUnreachable(path: string): string | undefined {
  const fd = connectTo(path);
  if (fd >= 0) libc().close(fd);
  return fd >= 0 || fd === -EAGAIN ? undefined : errnoText(fd);
}

function sameFile(a: string, b: string): boolean {
  const [one, other] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return a === b || (one !== undefined && one.ino === other?.ino && one.dev === other.dev);
}

/** As in libwayland, the lock marks a name as taken. The kernel frees it when its owner dies. */
function lock(path: string): number | undefined {
  for (;;) {
    const fd = openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW, 0o600);
    const locked = libc().flock(fd, LOCK_EX_NB) === 0;
    // Its last owner may have removed the file between our open and our lock.
    if (locked && fstatSync(fd).nlink > 0) return fd;
    closeSync(fd);
    if (!locked) return undefined;
  }
}

/** Undefined if the name is in use. */
function claim(name: string, path: string): DisplaySocket | undefined {
  const lockPath = `${path}.lock`;
  const lockFd = lock(lockPath);
  if (lockFd === undefined) return undefined;
  const unlock = (): void => {
    rmSync(lockPath, { force: true });
    closeSync(lockFd);
  };
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing && (!existing.isSocket() || whyUnreachable(path) === undefined)) {
    unlock();
    return undefined;
  }
  rmSync(path, { force: true });
  const fd = listenAt(path);
  if (fd < 0) {
    unlock();
    throw new Error(errnoText(fd));
  }
  let linked = true;
  return {
    display: name.includes('/') ? path : name,
    fd,
    unlink() {
      if (!linked) return;
      linked = false;
      rmSync(path, { force: true });
      unlock();
    },
  };
}

export function openDisplaySocket(
  wanted: string | undefined,
  upstreamPath: string,
  runtimeDir?: string,
  standardName = false,
): DisplaySocket {
  const automatic = standardName ? STANDARD_NAMES : OWN_NAMES;
  for (const name of wanted === undefined ? automatic : [wanted]) {
    const path = socketPath(name, runtimeDir);
    try {
      if (sameFile(path, upstreamPath)) {
        if (wanted === undefined) continue;
        throw new Error("that is the compositor's own socket; --listen and --upstream must differ");
      }
      const socket = claim(name, path);
      if (socket) return socket;
      if (wanted !== undefined) throw new Error('it is in use');
    } catch (error) {
      throw new UserError(`cannot listen at ${path}: ${causeOf(error)}.`);
    }
  }
  throw new UserError(
    `${automatic[0]} to ${automatic.at(-1)} are all in use.\nEnd one of those proxies, or choose a name with --listen.`,
  );
}
