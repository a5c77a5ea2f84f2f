/** The process that carries the connections on after wlhax. It observes nothing, and ends with its last client. */
import { libc } from '../sys/libc';
import { openFileLimits } from '../sys/open-file-limit';
import { SocketIo } from '../sys/socket-io';
import { Epoll } from './epoll';
import { inherit } from './hand-over';
import { Link, RETRY_MS, type LinkContext } from './link';
import { READ_BYTES } from './ring';

process.title = 'wlhax-forwarder';

const ignore = (): void => undefined;
const readBuffer = new Uint8Array(new ArrayBuffer(READ_BYTES));
// All that takes time comes before `inherit`, from which on the apps wait.
const [io, epoll, budget] = [new SocketIo(), new Epoll(), { queued: 0, limit: openFileLimits().soft / 4 }];
const { upstreamPath, links: states } = inherit(io) ?? process.exit();
const context: LinkContext = {
  io,
  epoll,
  readBuffer,
  readAddress: libc().address(readBuffer),
  tap: { traffic: ignore, record: ignore, news: ignore, close: ignore },
  budget,
  upstreamPath,
  links: new Map(),
  retries: new Set(),
  watchers: [],
  pollUntilMs: 0,
  now: () => 0,
};
const { links, retries } = context;
states.forEach((state, id) => Link.restore(id, state, context));
while (links.size > 0) {
  epoll.wait(retries.size > 0 ? RETRY_MS : -1);
  epoll.dispatch();
  if (retries.size > 0) for (const link of [...retries]) if (retries.delete(link)) link.resume();
}
