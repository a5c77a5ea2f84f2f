/**
 * The process that keeps forwarding after wlhax exits. It observes nothing, and exits with its last client and sandbox.
 */
import { acceptFrom, Epoll, libc, openFileLimits, SocketIo } from '@wlhax/sys';
import { receiveHandOver } from './hand-over';
import { Link } from './link';
import { RETRY_MS, type LinkContext } from './link-context';
import { READ_BYTES } from './ring';
import { connectWithin, Sandboxes, type Sandbox } from './sandboxes';

process.title = 'wlhax-forwarder';

const ignore = (): void => undefined;
// Without a listener, SIGUSR1 opens Node's inspector port, and SIGUSR2 ends the process.
for (const signal of ['SIGUSR1', 'SIGUSR2']) process.on(signal, ignore);
const readBuffer = new Uint8Array(new ArrayBuffer(READ_BYTES));
// Do everything slow before `receiveHandOver`, because the apps wait from then on.
const [io, epoll, budget] = [new SocketIo(), new Epoll(), { queued: 0, limit: openFileLimits().soft / 4 }];
const { upstreamPath, links: states, sandboxes: inherited = [] } = receiveHandOver(io) ?? process.exit();
const context: LinkContext<Link> = {
  io,
  epoll,
  readBuffer,
  readView: new DataView(readBuffer.buffer),
  readAddress: libc().address(readBuffer),
  tap: { traffic: ignore, record: ignore, recordIfRoom: ignore, close: ignore },
  budget,
  upstreamPath,
  links: new Map(),
  retries: new Set(),
  timed: new Set(),
  watchers: [],
  pollUntilMs: 0,
  now: () => 0,
  note: ignore,
};
const { links, retries } = context;
let nextId = states.length;

function accept(sandbox: Sandbox): void {
  const fd = acceptFrom(sandbox.listenerFd);
  if (fd < 0) return epoll.forget(sandbox.listenerFd);
  const upstream = connectWithin(sandbox);
  if (upstream < 0) return void libc().close(fd);
  const link = new Link(nextId++, undefined, fd, context);
  links.set(link.id, link);
  link.attach(upstream);
  link.resume();
}

const sandboxes = new Sandboxes(epoll, accept, ignore);
for (const sandbox of inherited) sandboxes.add(sandbox);
states.forEach((state, id) => Link.restore(id, state, context));
while (links.size + sandboxes.size > 0) {
  epoll.wait(retries.size > 0 ? RETRY_MS : -1);
  epoll.dispatch();
  if (retries.size > 0) for (const link of [...retries]) if (retries.delete(link)) link.resume();
}
