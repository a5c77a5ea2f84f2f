/** Both ends of the exchange in which the relay passes its connections to the forwarder. */
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { EditorState } from '@wlhax/edits';
import { errnoText, libc, SocketIo, socketPair, waitFor } from '@wlhax/sys';
import { EAGAIN, EPOLLIN, EPOLLOUT, TRANSIENT_ERRORS, SHUT_WR } from '@wlhax/sys/abi';
import type { EditedState } from './edited-streams';
import { Outbox } from './outbox';
import { READ_BYTES } from './ring';
import type { Sandbox } from './sandboxes';
import type { EndpointState } from './endpoint';

/**
 * The forwarder's first byte. After an upgrade the forwarder is newer than the relay, so it must accept every older
 * `HandOverState`.
 */
const READY = 1;
const CHANNEL_FD = 3;
export const HAND_OVER_TIMEOUT_MS = 10_000;

export type LinkState = readonly [client: EndpointState, compositor: EndpointState, edited?: EditedState];

export interface HandOverState {
  readonly upstreamPath: string;
  readonly links: readonly LinkState[];
  readonly sandboxes?: readonly Sandbox[];
}

/** Earlier releases hand an editor's state over with other names for the same fields. */
export function upgradeEdited(edited: EditedState): EditedState {
  type Old = {
    things?: EditorState['objects'];
    slots: EditorState['ids'] & { tenants: never };
    offers: never;
  };
  const { things, slots, offers } = edited.editor as Partial<EditorState> as Old;
  if (!things) return edited;
  const ids = { ...slots, occupants: slots.tenants };
  return { ...edited, editor: { objects: things, ids, globals: offers, serials: edited.editor.serials } };
}

/** Maps every descriptor in a fixed order, which is the order in which they are sent. */
function mapFds(
  { upstreamPath, links, sandboxes = [] }: HandOverState,
  map: (fd: number) => number,
): HandOverState {
  const mapSide = (side: EndpointState): EndpointState => ({
    ...side,
    fd: side.fd < 0 ? side.fd : map(side.fd),
    fds: side.fds.map(({ fd, position }) => ({ fd: map(fd), position })),
  });
  return {
    upstreamPath,
    links: links.map(([client, compositor, edited]) => [
      mapSide(client),
      mapSide(compositor),
      edited && upgradeEdited(edited),
    ]),
    sandboxes: sandboxes.map(({ listenerFd, closeFd, pathFd }) => ({
      listenerFd: map(listenerFd),
      closeFd: map(closeFd),
      pathFd: map(pathFd),
    })),
  };
}

/** The relay's end. It starts the forwarder in a session of its own, out of reach of the terminal's signals. */
export class ForwarderProcess {
  /** Readable once the forwarder is ready, or has failed. */
  readonly fd: number;
  readonly pid: number | undefined;

  /** @param heldFds The forwarder keeps these open for as long as it lives. */
  constructor(heldFds: readonly number[]) {
    const [ours, theirs] = socketPair();
    this.fd = ours;
    // Clear NODE_OPTIONS: the forwarder must not preload anything, or wait for a debugger.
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

  /** Closes the descriptors in the state, whether or not they arrive. */
  send(state: HandOverState): void {
    const fds: number[] = [];
    const content = serialize(mapFds(state, (fd) => fds.push(fd)));
    const outbox = new Outbox({ queued: 0, limit: Infinity });
    outbox.add(content, Int32Array.from(fds));
    const io = new SocketIo();
    const deadlineMs = Date.now() + HAND_OVER_TIMEOUT_MS;
    for (let errno; (errno = outbox.flush(io, this.fd, Infinity)) !== 0;) {
      if (Date.now() > deadlineMs || (errno !== EAGAIN && !TRANSIENT_ERRORS.includes(errno))) {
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

/** The forwarder's end. Undefined if the relay had nothing left to hand over. */
export function receiveHandOver(io: SocketIo): HandOverState | undefined {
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
    ? mapFds(deserialize(Buffer.concat(parts)) as HandOverState, () => fds[next++])
    : undefined;
}
