/** How the relay gives its connections to the forwarder: both ends of that one exchange. */
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { EAGAIN, EPOLLIN, EPOLLOUT, PASSING_ERRORS, SHUT_WR } from '../sys/abi';
import { libc } from '../sys/libc';
import { SocketIo } from '../sys/socket-io';
import { socketPair, waitFor } from '../sys/unix-socket';
import { errnoText } from '../user-error';
import type { EditedState } from './edited-streams';
import { Outbox } from './outbox';
import { READ_BYTES } from './ring';
import type { Sandbox } from './sandboxes';
import type { SideState } from './side';

/** The forwarder's first byte. After an upgrade it is newer than the relay, so change `Estate` only by adding. */
const READY = 1;
const CHANNEL_FD = 3;
export const HAND_OVER_PATIENCE_MS = 10_000;

export type LinkState = readonly [client: SideState, compositor: SideState, edited?: EditedState];

export interface Estate {
  readonly upstreamPath: string;
  readonly links: readonly LinkState[];
  readonly sandboxes?: readonly Sandbox[];
}

/** Visits every descriptor in a fixed order, which is the order in which they travel. */
function mapFds({ upstreamPath, links, sandboxes = [] }: Estate, map: (fd: number) => number): Estate {
  const mapSide = (side: SideState): SideState => ({
    ...side,
    fd: side.fd < 0 ? side.fd : map(side.fd),
    fds: side.fds.map(({ fd, position }) => ({ fd: map(fd), position })),
  });
  return {
    upstreamPath,
    links: links.map(([client, compositor, edited]) => [mapSide(client), mapSide(compositor), edited]),
    sandboxes: sandboxes.map(({ listenerFd, closeFd, pathFd }) => ({
      listenerFd: map(listenerFd),
      closeFd: map(closeFd),
      pathFd: map(pathFd),
    })),
  };
}

/** The relay's end. It starts the forwarder in a session of its own, out of reach of the terminal's signals. */
export class Heir {
  /** Readable once the forwarder is ready, or has failed. */
  readonly fd: number;
  readonly pid: number | undefined;

  /** @param heldFds The forwarder keeps these open for as long as it lives. */
  constructor(heldFds: readonly number[]) {
    const [ours, theirs] = socketPair();
    this.fd = ours;
    // Nothing that was preloaded into wlhax, or that waits for a debugger, belongs in the forwarder.
    const child = spawn(process.execPath, ['--max-semi-space-size=1', join(__dirname, 'forwarder.js')], {
      cwd: '/',
      env: { ...process.env, NODE_OPTIONS: '' },
      stdio: ['ignore', 'ignore', 'ignore', theirs, ...heldFds],
      detached: true,
    });
    child.on('error', () => undefined).unref();
    this.pid = child.pid;
    libc().close(theirs);
  }

  awaitReady(timeoutMs: number): void {
    const answer = new Uint8Array(1);
    waitFor(this.fd, EPOLLIN, timeoutMs);
    if (libc().read(this.fd, answer, 1) !== 1 || answer[0] !== READY)
      throw new Error('the forwarder did not start');
  }

  /** Closes the estate's descriptors, whether they arrive or not. */
  bequeath(estate: Estate): void {
    const fds: number[] = [];
    const content = serialize(mapFds(estate, (fd) => fds.push(fd)));
    const outbox = new Outbox({ queued: 0, limit: Infinity });
    outbox.add(content, Int32Array.from(fds));
    const io = new SocketIo();
    const deadlineMs = Date.now() + HAND_OVER_PATIENCE_MS;
    for (let errno; (errno = outbox.flush(io, this.fd, Infinity)) !== 0;) {
      if (Date.now() > deadlineMs || (errno !== EAGAIN && !PASSING_ERRORS.includes(errno))) {
        outbox.discard();
        throw new Error(errnoText(errno));
      }
      waitFor(this.fd, errno === EAGAIN ? EPOLLOUT : 0, 10);
    }
    libc().shutdown(this.fd, SHUT_WR);
  }

  close(): void {
    libc().close(this.fd);
  }
}

/** The forwarder's end. Undefined if the relay had nothing left to give. */
export function inherit(io: SocketIo): Estate | undefined {
  const buffer = new Uint8Array(new ArrayBuffer(READ_BYTES));
  const address = libc().address(buffer);
  const parts: Uint8Array[] = [];
  const fds: number[] = [];
  libc().write(CHANNEL_FD, Uint8Array.of(READY), 1);
  for (let length; (length = io.receive(CHANNEL_FD, address, READ_BYTES)) !== 0;) {
    if (length === -EAGAIN) waitFor(CHANNEL_FD, EPOLLIN, -1);
    else if (length < 0 || io.truncated) return undefined;
    else {
      parts.push(buffer.slice(0, length));
      fds.push(...io.fds.subarray(0, io.fdCount));
    }
  }
  libc().close(CHANNEL_FD);
  let next = 0;
  return parts.length > 0
    ? mapFds(deserialize(Buffer.concat(parts)) as Estate, () => fds[next++])
    : undefined;
}
