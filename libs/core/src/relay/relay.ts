import { OwnDelay } from '../probes/own-delay';
import { linkWatchers } from '../probes/probe-set';
import { EAGAIN, EPOLLIN, RLIMIT_NOFILE } from '../sys/abi';
import { SessionClock } from '../sys/clock';
import { libc } from '../sys/libc';
import { processName } from '../sys/process-name';
import { SocketIo } from '../sys/socket-io';
import { acceptFrom, peerOf } from '../sys/unix-socket';
import { errnoText } from '../user-error';
import type { RelayCommand, RelayOptions } from './commands';
import { Epoll } from './epoll';
import { Link, type LinkContext } from './link';
import { READ_OFFSET, Ring } from './ring';
import { Tap } from './tap';

const RETRY_MS = 10;
const ACCEPT_PAUSE_MS = 100;
/** Kept free for the descriptors that running clients pass: a new client must not cost an old one its life. */
const MAX_FD_HEADROOM = 256;

export interface RelayPort {
  receive(): RelayCommand | undefined;
  wake(): void;
}

/** The relay thread's loop. It blocks in `epoll_wait`, so it has no use for Node's event loop. */
export class Relay {
  private readonly context: LinkContext;
  private readonly delay: OwnDelay;
  private readonly fdCeiling: number;
  private readonly noted = new Set<string>();
  private nextId = 1;
  private gated = false;
  private running = true;
  private retryAtMs = 0;
  private acceptAgainMs: number | undefined;

  constructor(
    private readonly options: RelayOptions,
    private readonly port: RelayPort,
  ) {
    const ring = new Ring(options.memory);
    const { now } = new SessionClock(options.originMs);
    const limits = new BigUint64Array(2);
    libc().getrlimit(RLIMIT_NOFILE, limits);
    const fdLimit = Number(limits[0]);
    this.fdCeiling = fdLimit - Math.min(MAX_FD_HEADROOM, fdLimit / 4);
    this.context = {
      io: new SocketIo(),
      epoll: new Epoll(),
      ring,
      readAddress: libc().address(ring.bytes) + READ_OFFSET,
      tap: new Tap(ring, now, () => port.wake()),
      budget: { queued: 0, limit: fdLimit / 4 },
      upstreamPath: options.upstreamPath,
      links: new Map(),
      retries: new Set(),
      watchers: linkWatchers(options.probes),
      pollUntilMs: 0,
      now,
    };
    this.delay = new OwnDelay(now, (record) => this.context.tap.news(record));
  }

  run(): void {
    const { epoll, tap, links } = this.context;
    epoll.watch(this.options.wakeFd, EPOLLIN, { ready: () => this.obey() });
    this.listen();
    this.port.wake();
    while (this.running) this.turn();
    for (const link of links.values()) link.stop();
    tap.finish();
    epoll.close();
    this.delay.close();
  }

  private turn(): void {
    const { context } = this;
    const timed = context.tap.behind || context.retries.size > 0 || this.acceptAgainMs !== undefined;
    const polling = context.pollUntilMs > 0 && context.now() < context.pollUntilMs;
    this.delay.woke(!context.epoll.wait(polling ? 0 : timed ? RETRY_MS : -1));
    context.epoll.dispatch();
    if (timed) this.retry();
    this.delay.sleeps();
  }

  private listen(): void {
    this.acceptAgainMs = undefined;
    this.context.epoll.watch(this.options.listenerFd, EPOLLIN, { ready: () => this.accept() });
  }

  private retry(): void {
    const { tap, retries, now } = this.context;
    if (now() < this.retryAtMs) return;
    this.retryAtMs = now() + RETRY_MS / 2;
    tap.catchUp();
    for (const link of [...retries]) if (retries.delete(link)) link.resume();
    if (this.acceptAgainMs !== undefined && now() >= this.acceptAgainMs) this.listen();
  }

  private accept(): void {
    const { context } = this;
    const fd = acceptFrom(this.options.listenerFd);
    if (fd === -EAGAIN) return;
    if (fd < 0) {
      context.epoll.forget(this.options.listenerFd);
      this.acceptAgainMs = context.now() + ACCEPT_PAUSE_MS;
      this.noteOnce(`New clients had to wait: ${errnoText(fd)}.`);
      return;
    }
    const timeMs = context.now();
    const peer = peerOf(fd);
    if (peer?.uid !== 0 && peer?.uid !== process.geteuid?.())
      this.refuse(fd, 'A connection from another user was refused.');
    else if (fd >= this.fdCeiling)
      this.refuse(fd, 'New clients were refused: wlhax is near its limit of open files (ulimit -n).');
    else {
      const pid = peer?.pid || undefined;
      const link = new Link(this.nextId++, pid, fd, context);
      context.links.set(link.id, link);
      context.tap.open(link, {
        type: 'open',
        timeMs,
        client: link.id,
        pid,
        process: pid ? processName(pid) : undefined,
      });
      if (this.gated && !link.blind) link.setGated(true);
      else link.resume();
    }
  }

  private refuse(fd: number, text: string): void {
    libc().close(fd);
    this.noteOnce(text);
  }

  private noteOnce(text: string): void {
    if (this.noted.has(text)) return;
    this.noted.add(text);
    this.context.tap.record({ type: 'note', timeMs: this.context.now(), text });
  }

  private obey(): void {
    const { links } = this.context;
    libc().read(this.options.wakeFd, new Uint8Array(8), 8);
    for (let command = this.port.receive(); command; command = this.port.receive()) {
      switch (command.type) {
        case 'gate':
          this.gated = command.on;
          for (const link of links.values()) link.setGated(command.on);
          break;
        case 'release':
          links.get(command.client)?.release(command.position);
          break;
        case 'close-write':
          for (const link of links.values()) link.closeWrite();
          break;
        case 'stop':
          this.running = false;
      }
    }
  }
}
