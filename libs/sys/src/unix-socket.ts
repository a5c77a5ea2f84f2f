import {
  AF_UNIX,
  CLOEXEC,
  ECONNREFUSED,
  EPOLLHUP,
  MAX_SOCKET_PATH_BYTES,
  NONBLOCK,
  SO_ACCEPTCONN,
  SO_PASSCRED,
  SO_PEERCRED,
  SOCK_DGRAM,
  SOCK_STREAM,
  SOL_SOCKET,
} from './abi';
import { errnoText } from './user-error';
import { libc } from './libc';

const BACKLOG = 1024;

function addressOf(path: string): Buffer {
  const address = Buffer.alloc(2 + MAX_SOCKET_PATH_BYTES + 1);
  address.writeUInt16LE(AF_UNIX);
  address.write(path, 2, MAX_SOCKET_PATH_BYTES);
  return address;
}

/** Returns a non-blocking descriptor, or a negative errno. */
function open(finish: (fd: number) => boolean, type = SOCK_STREAM): number {
  const c = libc();
  const fd = c.socket(AF_UNIX, type | NONBLOCK | CLOEXEC, 0);
  if (fd >= 0 && finish(fd)) return fd;
  const errno = c.errno();
  if (fd >= 0) c.close(fd);
  return -errno;
}

export function unconnectedSocket(): number {
  return open(() => true);
}

export function connectSocket(fd: number, path: string): boolean {
  const address = addressOf(path);
  return libc().connect(fd, address, address.length) === 0;
}

export function connectTo(path: string): number {
  return open((fd) => connectSocket(fd, path));
}

/** False for a socket that was never connected, and for one whose peer has gone. */
export function isConnected(fd: number): boolean {
  const request = Int32Array.of(fd, 0);
  libc().poll(request, 1, 0);
  return ((request[1] >> 16) & EPOLLHUP) === 0;
}

export function isListening(fd: number): boolean {
  const value = new Int32Array(1);
  return libc().getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, value, Uint32Array.of(4)) === 0 && value[0] !== 0;
}

/** While this is on, the kernel reports the sender's credentials with each read. */
export function askForSender(fd: number, on: boolean): void {
  libc().setsockopt(fd, SOL_SOCKET, SO_PASSCRED, Int32Array.of(Number(on)), 4);
}

/**
 * Whether a process still has the socket bound. That process does not notice, because a datagram connection fails
 * first.
 */
export function isBound(path: string): boolean {
  const fd = open((fd) => connectSocket(fd, path), SOCK_DGRAM);
  if (fd >= 0) libc().close(fd);
  return fd !== -ECONNREFUSED;
}

export function socketPair(flags = NONBLOCK): [number, number] {
  const fds = new Int32Array(2);
  if (libc().socketpair(AF_UNIX, SOCK_STREAM | CLOEXEC | flags, 0, fds) !== 0)
    throw new Error(errnoText(libc().errno()));
  return [fds[0], fds[1]];
}

/** Blocks the thread until one of the events, a hang-up, a signal or the timeout. */
export function waitFor(fd: number, events: number, timeoutMs: number): void {
  libc().poll(Int32Array.of(fd, events), 1, timeoutMs);
}

/** The file takes its mode from the socket, so it is never accessible to other users. */
export function listenAt(path: string): number {
  const c = libc();
  const address = addressOf(path);
  return open(
    (fd) =>
      c.fchmod(fd, 0o600) === 0 && c.bind(fd, address, address.length) === 0 && c.listen(fd, BACKLOG) === 0,
  );
}

export function acceptFrom(listener: number): number {
  const fd = libc().accept4(listener, null, null, NONBLOCK | CLOEXEC);
  return fd < 0 ? -libc().errno() : fd;
}

/** The pid is 0 for a peer in another pid namespace. */
export function peerOf(fd: number): { pid: number; uid: number } | undefined {
  const credentials = new Uint32Array(3);
  const length = Uint32Array.of(credentials.byteLength);
  if (libc().getsockopt(fd, SOL_SOCKET, SO_PEERCRED, credentials, length) !== 0) return undefined;
  return { pid: credentials[0], uid: credentials[1] };
}
