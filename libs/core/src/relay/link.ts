import type { Ending } from '@wlhax/model';
import type { LinkWatcher, WatchedLink } from '../probes/probe';
import * as abi from '../sys/abi';
import { libc } from '../sys/libc';
import type { SocketIo } from '../sys/socket-io';
import { askForSender, connectTo, peerOf } from '../sys/unix-socket';
import { errnoText } from '../user-error';
import { AnswerForecast } from './answer-forecast';
import type { Epoll } from './epoll';
import type { LinkState } from './hand-over';
import { MAX_FDS_PER_SEND, type FdBudget } from './outbox';
import { READ_BYTES, RecordKind } from './ring';
import { Side } from './side';
import type { Tap, Tapped } from './tap';

/** A client's backlog is reported in steps of this size. */
const BACKLOG_STEP_BYTES = 4096;
/** How soon the links in `retries` are resumed. */
export const RETRY_MS = 10;

/** What all links share. */
export interface LinkContext {
  readonly io: SocketIo;
  readonly epoll: Epoll;
  readonly readBuffer: Uint8Array;
  readonly readAddress: number;
  readonly tap: Pick<Tap, 'traffic' | 'record' | 'news' | 'close'>;
  readonly budget: FdBudget;
  readonly upstreamPath: string;
  readonly links: Map<number, Link>;
  readonly retries: Set<Link>;
  readonly watchers: readonly LinkWatcher[];
  /** Until then the relay does not sleep. */
  pollUntilMs: number;
  now(): number;
}

/** A client's connection and its connection to the compositor. It never looks inside the bytes. */
export class Link implements Tapped, WatchedLink {
  blind = false;
  announced = false;
  private awaitsSender = false;
  private readonly client: Side;
  private readonly compositor: Side;
  private readonly forecast = new AnswerForecast();
  private gated = false;
  private ending: Ending | undefined;
  private closed = false;
  private backlogBytes = 0;

  constructor(
    readonly id: number,
    readonly pid: number | undefined,
    readonly clientFd: number,
    private readonly context: LinkContext,
  ) {
    this.client = new Side(this, 'client', clientFd, context.budget);
    this.compositor = new Side(this, 'compositor', -1, context.budget);
  }

  /** Carries on what another process has taken from its own link. */
  static restore(id: number, [client, compositor]: LinkState, context: LinkContext): void {
    const link = new Link(id, undefined, client.fd, context);
    link.client.restore(client);
    link.compositor.restore(compositor);
    context.links.set(id, link);
    link.resume();
  }

  get compositorFd(): number {
    return this.compositor.fd;
  }

  /** Takes a socket that is connected to the compositor. */
  attach(fd: number): void {
    this.compositor.fd = fd;
    askForSender(fd, (this.awaitsSender = true));
    for (const watcher of this.context.watchers) watcher.opened(this);
  }

  /** Connects if that is still to do, and sends what can be sent. */
  resume(): void {
    const { compositor, context } = this;
    if (compositor.fd < 0 && (compositor.fd = connectTo(context.upstreamPath)) >= 0)
      this.attach(compositor.fd);
    if (compositor.fd === -abi.EAGAIN) context.retries.add(this);
    else if (compositor.fd < 0)
      this.fail(`no compositor at ${context.upstreamPath} (${errnoText(compositor.fd)})`);
    else {
      this.flush(compositor);
      this.flush(this.client);
      this.settle();
    }
  }

  ready(side: Side, events: number): void {
    if (events & (abi.EPOLLHUP | abi.EPOLLERR)) side.hungUp = true;
    if (events & abi.EPOLLOUT) this.flush(side);
    const passed = (events & ~abi.EPOLLOUT) !== 0 && this.pass(side);
    // The usual case needs no more: one read, sent on whole.
    if (!passed || events !== abi.EPOLLIN || this.other(side).outbox.length > 0) this.settle();
  }

  setGated(gated: boolean): void {
    const { compositor, context } = this;
    if (gated === this.gated || (gated && this.blind)) return;
    this.gated = gated;
    compositor.limit = gated ? compositor.outbox.position + compositor.outbox.length : Infinity;
    context.tap.record({ type: 'gate', timeMs: context.now(), client: this.id, gated });
    this.resume();
  }

  release(position: number): void {
    this.compositor.limit = Math.max(this.compositor.limit, position);
    this.resume();
  }

  /** The client gets what is queued, and then the end of the stream. */
  closeWrite(): void {
    this.ending ??= { side: 'proxy', reason: 'half-closed by :closewrite' };
    this.compositor.drained = true;
    this.resume();
  }

  /** For the forwarder, which also sends what the gate held. Only `end` may follow. */
  take(): LinkState {
    const { client, compositor, context } = this;
    try {
      if (compositor.fd >= 0) for (const watcher of context.watchers) watcher.closed(this);
    } catch {
      // A faulty watcher may be why the relay ends.
    }
    for (const { fd } of [client, compositor]) context.epoll.forget(fd);
    return [client.take(), compositor.take()];
  }

  stop(): void {
    this.setGated(false);
    this.end('wlhax stopped');
  }

  end(reason: string): void {
    this.ending ??= { side: 'proxy', reason };
    this.close();
  }

  private other(side: Side): Side {
    return side === this.client ? this.compositor : this.client;
  }

  /** Reads once, forwards, and then copies to the ring. Returns whether it read bytes and sent them all on. */
  private pass(from: Side): boolean {
    const { context } = this;
    const { io } = context;
    const to = this.other(from);
    if (this.closed || from.drained || to.outbox.full) return false;
    const length = io.receive(from.fd, context.readAddress, READ_BYTES);
    if (length <= 0) {
      if (length !== -abi.EAGAIN) this.endOf(from, -length);
      return false;
    }
    const timeMs = context.now();
    const { fdCount } = io;
    if (io.truncated) {
      this.closeFds(fdCount);
      this.fail(`file descriptors from the ${from.name} were lost: wlhax is at its limit of open files`);
      return false;
    }
    const held = this.gated && from === this.client;
    const { outbox } = to;
    const direct = !held && outbox.length === 0 && outbox.fdCount === 0 && fdCount <= MAX_FDS_PER_SEND;
    const sent = direct ? Math.max(0, io.send(to.fd, context.readAddress, length, fdCount)) : 0;
    outbox.position += sent;
    // The descriptors went with the first byte. From here on nothing is lost, even if the rest throws.
    if (sent < length)
      outbox.add(context.readBuffer.subarray(sent, length), io.fds.subarray(0, sent > 0 ? 0 : fdCount));
    if (this.awaitsSender && from === this.compositor) this.noteSender(timeMs);
    const { watchers } = context;
    for (let index = 0; index < watchers.length; index++)
      watchers[index].forwarded(this, from === this.client, timeMs, length, io.fds, fdCount);
    if (sent > 0) this.closeFds(fdCount);
    const kind = from === this.client ? RecordKind.request : RecordKind.event;
    context.tap.traffic(this, held ? RecordKind.heldRequest : kind, timeMs, length, fdCount);
    if (from === this.compositor) this.forecast.answered(timeMs);
    const pollMs = from === this.client ? this.forecast.asked(timeMs) : 0;
    context.pollUntilMs = pollMs > 0 ? timeMs + pollMs : 0;
    if (held && this.blind) this.setGated(false);
    if (sent < length && !to.congested) this.flush(to);
    return sent === length;
  }

  private noteSender(timeMs: number): void {
    const { io, tap } = this.context;
    askForSender(this.compositor.fd, (this.awaitsSender = false));
    const pid = io.senderPid || (peerOf(this.compositor.fd)?.pid ?? 0);
    if (this.announced) tap.news({ type: 'server', timeMs, client: this.id, pid });
    io.senderPid = 0;
  }

  private closeFds(count: number): void {
    for (let index = 0; index < count; index++) libc().close(this.context.io.fds[index]);
  }

  private endOf(side: Side, errno: number): void {
    side.drained = true;
    const clean = errno === 0 || errno === abi.ECONNRESET || errno === abi.EPIPE;
    this.ending ??= {
      side: side.name,
      reason: clean ? `closed by the ${side.name}` : `${side.name}: ${errnoText(errno)}`,
    };
  }

  private flush(to: Side): void {
    if (to.shut || this.closed) return;
    const errno = to.outbox.flush(this.context.io, to.fd, to.limit);
    to.congested = errno === abi.EAGAIN;
    if (abi.PASSING_ERRORS.includes(errno)) this.context.retries.add(this);
    else if (errno !== 0 && !to.congested) this.refusedBy(to);
    else if (to.outbox.length === 0 && to.outbox.full) {
      this.fail(`the ${this.other(to).name} sent more file descriptors than its bytes can carry`);
    }
  }

  /** `to` takes no more. Its last words go out first: a writer that gets EPIPE looks for an error to read. */
  private refusedBy(to: Side): void {
    const from = this.other(to);
    to.shut = true;
    to.outbox.discard();
    this.ending ??= { side: to.name, reason: `closed by the ${to.name}` };
    for (let reads = 0; reads < 8 && this.pass(to); reads++);
    if (this.closed) return;
    from.drained = true;
    libc().shutdown(from.fd, abi.SHUT_RD);
  }

  /** Passes ends on, and asks epoll for what is needed next. */
  private settle(): void {
    const { client, compositor } = this;
    for (const to of [client, compositor]) {
      if (this.closed || to.shut) continue;
      if (to.hungUp && to.drained) this.refusedBy(to);
      else if (this.other(to).drained && to.outbox.length === 0) {
        to.shut = true;
        libc().shutdown(to.fd, abi.SHUT_WR);
      }
    }
    if (client.shut && compositor.shut) this.close();
    if (this.closed) return;
    this.watch(client);
    this.watch(compositor);
    this.reportBacklog();
  }

  private watch(side: Side): void {
    const { epoll } = this.context;
    const reads = !side.drained && !this.other(side).outbox.full;
    const writes = side.congested && !side.shut;
    const wanted = (reads ? abi.EPOLLIN : 0) | (writes ? abi.EPOLLOUT : 0);
    // A hang-up is reported whatever is asked for, so a socket that cannot be served now must leave the set.
    const events = side.hungUp && wanted === 0 ? undefined : wanted;
    if (events === side.watched) return;
    side.watched = events;
    if (events === undefined) epoll.forget(side.fd);
    else epoll.watch(side.fd, events, side);
  }

  private reportBacklog(): void {
    const bytes = this.client.outbox.length;
    if (
      bytes === this.backlogBytes ||
      (bytes > 0 && Math.abs(bytes - this.backlogBytes) < BACKLOG_STEP_BYTES)
    )
      return;
    this.backlogBytes = bytes;
    this.context.tap.news({ type: 'backlog', timeMs: this.context.now(), client: this.id, bytes });
  }

  private fail(reason: string): void {
    this.ending = { side: 'proxy', reason };
    this.close();
  }

  private close(): void {
    const { context, ending = { side: 'unknown', reason: 'closed' } } = this;
    if (this.closed) return;
    this.closed = true;
    if (this.compositor.fd >= 0) for (const watcher of context.watchers) watcher.closed(this);
    for (const { fd, outbox } of [this.client, this.compositor]) {
      outbox.discard();
      if (fd < 0) continue;
      context.epoll.forget(fd);
      libc().close(fd);
    }
    context.links.delete(this.id);
    context.retries.delete(this);
    context.tap.close(this, { type: 'close', timeMs: context.now(), client: this.id, ...ending });
  }
}
