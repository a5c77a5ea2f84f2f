/** The process that carries the connections on after wlhax. It observes nothing, and ends with its last client and sandbox. */
import { libc } from '../sys/libc';
import { openFileLimits } from '../sys/open-file-limit';
import { SocketIo } from '../sys/socket-io';
import { acceptFrom } from '../sys/unix-socket';
import { Epoll } from './epoll';
import { inherit } from './hand-over';
import { Link } from './link';
import { RETRY_MS, type LinkContext } from './link-context';
import { READ_BYTES } from './ring';
import { connectWithin, Sandboxes, type Sandbox } from './sandboxes';

process.title = 'wlhax-forwarder';

const ignore = (): void => undefined;
const readBuffer = new Uint8Array(new ArrayBuffer(READ_BYTES));
// All that takes time comes before `inherit`, from which on the apps wait.
const [io, epoll, budget] = [new SocketIo(), new Epoll(), { queued: 0, limit: openFileLimits().soft / 4 }];
const { upstreamPath, links: states, sandboxes: inherited = [] } = inherit(io) ?? process.exit();
const context: LinkContext = {
  io,
  epoll,
  readBuffer,
  readView: new DataView(readBuffer.buffer),
  readAddress: libc().address(readBuffer),
  tap: { traffic: ignore, record: ignore, news: ignore, close: ignore },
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
