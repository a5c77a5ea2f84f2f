import { elapsed } from '@wlhax/model/units';
import { linkWatchers, pixelTap } from '@wlhax/probes';
import {
  acceptFrom,
  causeOf,
  Epoll,
  errnoText,
  libc,
  openFileLimits,
  peerOf,
  processName,
  SessionClock,
  SocketIo,
} from '@wlhax/sys';
import { EAGAIN, EPOLLIN } from '@wlhax/sys/abi';
import { HANDED_OVER, NOT_HANDED_OVER, type RelayCommand, type RelayOptions } from './commands';
import { EditScheduler } from './edit-scheduler';
import { HAND_OVER_TIMEOUT_MS, ForwarderProcess } from './hand-over';
import { Link } from './link';
import { RETRY_MS, type LinkContext } from './link-context';
import { PreconnectedSockets } from './preconnected-sockets';
import { READ_OFFSET, Ring } from './ring';
import { connectWithin, Sandboxes, type Sandbox } from './sandboxes';
import { StallDetector } from './stall-detector';
import { Tap } from './tap';

const ACCEPT_PAUSE_MS = 100;
/** Kept free for the descriptors that connected clients pass, so that a new client cannot break an existing one. */
const MAX_FD_HEADROOM = 256;

export interface RelayPort {
  receive(): RelayCommand | undefined;
  wake(): void;
}

/** The relay thread's loop. It blocks in `epoll_wait`, so it has no use for Node's event loop. */
export class Relay {
  private readonly context: LinkContext<Link> & { readonly tap: Tap };
  private readonly stalls: StallDetector;
  private readonly editing: EditScheduler;
  private readonly sandboxes: Sandboxes;
  private readonly fdCeiling: number;
  private readonly noted = new Set<string>();
  private readonly preconnected = new PreconnectedSockets();
  private nextId = 1;
  private gated = false;
  private running = true;
  private keepApps = false;
  private retryAtMs = 0;
  private acceptAgainMs: number | undefined;

  constructor(
    private readonly options: RelayOptions,
    private readonly port: RelayPort,
  ) {
    const ring = new Ring(options.memory);
    const { now } = new SessionClock(options.originMs);
    const fdLimit = openFileLimits().soft;
    this.fdCeiling = fdLimit - Math.min(MAX_FD_HEADROOM, fdLimit / 4);
    const epoll = new Epoll();
    const note = (text: string): void => this.noteOnce(text);
    this.sandboxes = new Sandboxes(epoll, (sandbox) => this.accept(sandbox), note);
    const pixels = pixelTap(options.probes, now, (sinceMs) => {
      const timeMs = now();
      this.context.tap.recordIfRoom({ type: 'stall', timeMs, sinceMs, lateMs: elapsed(sinceMs, timeMs) });
    });
    this.context = {
      io: new SocketIo(),
      epoll,
      readBuffer: ring.bytes.subarray(READ_OFFSET),
      readView: new DataView(ring.memory, READ_OFFSET),
      readAddress: libc().address(ring.bytes) + READ_OFFSET,
      tap: new Tap(ring, now, () => port.wake(), pixels),
      budget: { queued: 0, limit: fdLimit / 4 },
      upstreamPath: options.upstreamPath,
      links: new Map(),
      retries: new Set(),
      timed: new Set(),
      sandboxes: this.sandboxes,
      watchers: [...linkWatchers(options.probes), ...(pixels ? [pixels] : [])],
      pollUntilMs: 0,
      now,
      note,
    };
    this.editing = new EditScheduler(options.edits, this.context, pixels);
    this.stalls = new StallDetector(now, (record) => this.context.tap.recordIfRoom(record));
  }

  run(): void {
    const { epoll, tap, links } = this.context;
    epoll.watch(this.options.wakeFd, EPOLLIN, { ready: () => this.handleCommands() });
    this.listen();
    this.port.wake();
    try {
      while (this.running) this.iterate();
    } catch (error) {
      this.handOver(false);
      throw error;
    }
    if (this.keepApps) this.handOver(true);
    for (const link of links.values()) link.stop();
    this.preconnected.close();
    this.sandboxes.closeAll();
    tap.finish();
    epoll.close();
    this.stalls.close();
  }

  /** @param healthy The loop can keep forwarding while the forwarder starts. */
  private handOver(healthy: boolean): void {
    const { links, upstreamPath } = this.context;
    let forwarder: ForwarderProcess | undefined;
    let reason = HANDED_OVER;
    try {
      while (this.accept());
      if (links.size + this.sandboxes.size === 0) return;
      forwarder = new ForwarderProcess(this.options.heldFds);
      if (healthy) this.forwardUntilReadable(forwarder.fd);
      forwarder.awaitReady(healthy ? 0 : HAND_OVER_TIMEOUT_MS);
      const states = [...links.values()].map((link) => link.take());
      forwarder.send({ upstreamPath, links: states, sandboxes: this.sandboxes.take() });
      const count = `${links.size} ${links.size === 1 ? 'connection' : 'connections'}`;
      if (links.size > 0)
        this.noteOnce(`A forwarder (pid ${forwarder.pid}) has taken over ${count}, and ends with the last.`);
    } catch (error) {
      reason = NOT_HANDED_OVER;
      this.noteOnce(`The apps could not be kept: ${causeOf(error)}.`);
    }
    forwarder?.close();
    for (const link of links.values()) link.end(reason);
  }

  private forwardUntilReadable(fd: number): void {
    const { epoll, now } = this.context;
    let untilMs = now() + HAND_OVER_TIMEOUT_MS;
    epoll.watch(fd, EPOLLIN, { ready: () => (untilMs = 0) });
    while (now() < untilMs) this.iterate(RETRY_MS);
    epoll.forget(fd);
  }

  private iterate(idleMs = -1): void {
    const { context } = this;
    const timed = context.tap.behind || context.retries.size > 0 || this.acceptAgainMs !== undefined;
    const polling = context.pollUntilMs > 0;
    const timeoutMs = polling ? 0 : this.stalls.limit(this.editing.limit(timed ? RETRY_MS : idleMs));
    this.stalls.afterWake(polling ? this.poll() : context.epoll.wait(timeoutMs), timeoutMs);
    context.epoll.dispatch();
    this.editing.tick();
    if (timed) this.retry();
    this.stalls.beforeSleep();
  }

  /** Busy-polls. Returns how many descriptors are ready. */
  private poll(): number {
    const { context } = this;
    const untilMs = context.pollUntilMs;
    context.pollUntilMs = 0;
    let ready: number;
    do ready = context.epoll.wait(0);
    while (ready === 0 && context.now() < untilMs);
    return ready;
  }

  private listen(): void {
    this.acceptAgainMs = undefined;
    this.context.epoll.watch(this.options.listenerFd, EPOLLIN, { ready: () => this.accept() });
    this.sandboxes.listenAgain();
  }

  private retry(): void {
    const { tap, retries, now } = this.context;
    if (now() < this.retryAtMs) return;
    this.retryAtMs = now() + RETRY_MS / 2;
    tap.catchUp();
    for (const link of [...retries]) if (retries.delete(link)) link.resume();
    if (this.acceptAgainMs !== undefined && now() >= this.acceptAgainMs) this.listen();
  }

  /** Returns whether a client was waiting. */
  private accept(sandbox?: Sandbox): boolean {
    const { context } = this;
    const { listenerFd } = sandbox ?? this.options;
    const fd = acceptFrom(listenerFd);
    if (fd === -EAGAIN) return false;
    if (fd < 0) {
      context.epoll.forget(listenerFd);
      this.acceptAgainMs = context.now() + ACCEPT_PAUSE_MS;
      this.noteOnce(`New clients had to wait: ${errnoText(fd)}.`);
      return false;
    }
    const timeMs = context.now();
    const peer = peerOf(fd);
    if (peer?.uid !== 0 && peer?.uid !== process.geteuid?.())
      this.refuse(fd, 'A connection from another user was refused.');
    else if (fd >= this.fdCeiling)
      this.refuse(fd, 'New clients were refused: wlhax is near its limit of open files (ulimit -n).');
    else this.open(fd, peer?.pid || undefined, timeMs, sandbox);
    return true;
  }

  private open(fd: number, pid: number | undefined, timeMs: number, sandbox: Sandbox | undefined): void {
    const { context } = this;
    const preconnected = sandbox || pid === undefined ? undefined : this.preconnected.takeFor(pid);
    const upstream = sandbox ? connectWithin(sandbox) : preconnected?.fd;
    if (upstream !== undefined && upstream < 0)
      return this.refuse(fd, `The compositor did not take a sandbox's connection: ${errnoText(upstream)}.`);
    const link = new Link(this.nextId++, pid, fd, context);
    context.links.set(link.id, link);
    if (preconnected) context.tap.recordIfRoom({ type: 'seen-as', client: link.id, pid: preconnected.owner });
    context.tap.open(link, {
      type: 'open',
      timeMs,
      client: link.id,
      pid,
      process: pid ? processName(pid) : undefined,
    });
    if (upstream !== undefined) link.attach(upstream);
    if (this.gated && !link.unobserved) link.setGated(true);
    else link.resume();
    this.editing.opened(link);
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

  private handleCommands(): void {
    const { links, tap, now } = this.context;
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
        case 'lend':
          this.preconnected.offer(command.pid, command.fds);
          break;
        case 'simulate':
          this.editing.simulate(command.text);
          break;
        case 'end-simulation':
          this.editing.end(command.what);
          break;
        case 'control':
          tap.record({ type: 'simulate', timeMs: now(), what: command.what, off: !command.on || undefined });
          break;
        case 'keymap':
          this.editing.sendKeymap(command.fd, command.size);
          break;
        case 'ping':
          this.editing.ping();
          break;
        case 'stop':
          this.running = false;
          this.keepApps ||= command.keepApps;
      }
    }
  }
}
