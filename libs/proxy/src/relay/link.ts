import type { Editor } from '@wlhax/edits';
import type { Ending } from '@wlhax/model';
import type { WatchedLink } from '@wlhax/probes';
import { askForSender, connectTo, errnoText, libc, peerOf } from '@wlhax/sys';
import * as abi from '@wlhax/sys/abi';
import type { Direction } from '@wlhax/wire';
import { EditedStreams, type EditedLink, type EditedState } from './edited-streams';
import { closeReceived, forwardEdited, forwardRaw, reportEdits } from './forwarding';
import type { LinkState } from './hand-over';
import type { LinkContext } from './link-context';
import type { Outbox } from './outbox';
import { READ_BYTES } from './ring';
import { Endpoint } from './endpoint';
import { SyncPollPolicy, endsInSync } from './sync-poll-policy';

/** A client's backlog is reported in steps of this size. */
const BACKLOG_STEP_BYTES = 4096;

/** A client's connection together with its connection to the compositor. Only its editor parses the bytes. */
export class Link implements EditedLink, WatchedLink {
  unobserved = false;
  announced = false;
  gated = false;
  edits: EditedStreams | undefined;
  /** Parses the bytes after they were forwarded, so that editing can start later. It then becomes `edits`. */
  passive: EditedStreams | undefined;
  private awaitsSender = false;
  private readonly client: Endpoint;
  private readonly compositor: Endpoint;
  private readonly pollPolicy = new SyncPollPolicy();
  private ending: Ending | undefined;
  private closed = false;
  private backlogBytes = 0;

  constructor(
    readonly id: number,
    readonly pid: number | undefined,
    readonly clientFd: number,
    private readonly context: LinkContext<Link>,
  ) {
    this.client = new Endpoint(this, 'client', clientFd, context.budget);
    this.compositor = new Endpoint(this, 'compositor', -1, context.budget);
  }

  /** Continues a link that another process has handed over. */
  static restore(id: number, [client, compositor, edited]: LinkState, context: LinkContext<Link>): void {
    const link = new Link(id, undefined, client.fd, context);
    link.client.restore(client);
    link.compositor.restore(compositor);
    if (edited) link.startEditing(edited);
    context.links.set(id, link);
    link.resume();
  }

  get compositorFd(): number {
    return this.compositor.fd;
  }

  /** The client's socket is being read, and should continue to be. */
  private get readsClient(): boolean {
    return this.client.watched === abi.EPOLLIN && this.readLimit(this.client) > 0;
  }

  /** Takes a socket that is connected to the compositor. */
  attach(fd: number): void {
    this.compositor.fd = fd;
    askForSender(fd, (this.awaitsSender = true));
    for (const watcher of this.context.watchers) watcher.opened(this);
  }

  /** Connects if it has not yet, and sends what can be sent. */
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
      this.update();
    }
  }

  ready(side: Endpoint, events: number): void {
    if (events & (abi.EPOLLHUP | abi.EPOLLERR)) side.hungUp = true;
    if (events & abi.EPOLLOUT) this.flush(side);
    const passed = (events & ~abi.EPOLLOUT) !== 0 && this.pass(side);
    // In the usual case, one read was forwarded whole, and nothing needs updating.
    if (!passed || events !== abi.EPOLLIN || this.other(side).outbox.length > 0) this.update();
    else if (this.edits && (side.outbox.length > 0 || !this.readsClient)) this.update();
  }

  setGated(gated: boolean): void {
    const { compositor, context } = this;
    if (gated === this.gated || (gated && this.unobserved)) return;
    this.gated = gated;
    compositor.limit = gated ? compositor.outbox.endPosition : Infinity;
    context.tap.record({ type: 'gate', timeMs: context.now(), client: this.id, gated });
    this.resume();
  }

  release(position: number): void {
    this.compositor.limit = Math.max(this.compositor.limit, this.edits?.sentOffsetFor(position) ?? position);
    this.resume();
  }

  startEditing(state?: EditedState): void {
    this.edits = this.passive ?? new EditedStreams(this, this.context.note, state);
    this.passive = undefined;
    this.edits.activate();
  }

  /** Runs work on the editor, if there is one, outside of a read. */
  edit(work: (editor: Editor) => void): void {
    if (!this.edits || this.closed) return;
    work(this.edits.editor);
    reportEdits(this, this.edits, this.context, this.context.now());
    this.resume();
  }

  outboxFor(direction: Direction): Outbox | undefined {
    const to = direction === 'request' ? this.compositor : this.client;
    return to.shut || this.closed ? undefined : to.outbox;
  }

  refuse(): void {
    this.ending ??= { side: 'proxy', reason: 'closed after a simulated protocol error' };
    this.client.drained = this.compositor.drained = true;
  }

  /** The client gets what is queued, and then the end of the stream. */
  closeWrite(): void {
    this.ending ??= { side: 'proxy', reason: 'half-closed by :closewrite' };
    this.compositor.drained = true;
    this.resume();
  }

  /**
   * Takes the link's state for the forwarder, which also sends what the gate held. Only `end` may be called afterwards.
   */
  take(): LinkState {
    const { client, compositor, context, edits } = this;
    edits?.editor.setEdits([], context.now());
    if (edits) reportEdits(this, edits, context, context.now());
    try {
      if (compositor.fd >= 0) for (const watcher of context.watchers) watcher.closed(this);
    } catch {
      // A faulty watcher may be the reason why the relay is ending.
    }
    for (const { fd } of [client, compositor]) context.epoll.forget(fd);
    return [client.take(), compositor.take(), edits?.state];
  }

  stop(): void {
    this.setGated(false);
    this.end('wlhax stopped');
  }

  end(reason: string): void {
    this.ending ??= { side: 'proxy', reason };
    this.close();
  }

  private other(side: Endpoint): Endpoint {
    return side === this.client ? this.compositor : this.client;
  }

  /** Reads once, forwards, and then copies to the ring. Returns whether it read bytes and forwarded them all. */
  private pass(from: Endpoint): boolean {
    const { context } = this;
    const { io } = context;
    const to = this.other(from);
    const readLimit = this.readLimit(from);
    if (this.closed || readLimit === 0) return false;
    const length = io.receive(from.fd, context.readAddress, readLimit);
    if (length <= 0) {
      if (length !== -abi.EAGAIN) this.handleEof(from, -length);
      return false;
    }
    const timeMs = context.now();
    if (io.truncated) {
      closeReceived(context);
      this.fail(`file descriptors from the ${from.name} were lost: wlhax is at its limit of open files`);
      return false;
    }
    if (
      io.fdCount > 1 &&
      from === this.client &&
      context.sandboxes?.swap(io.fds, io.fdCount, context.readBuffer.subarray(0, length))
    )
      context.tap.record({ type: 'sandbox', timeMs, client: this.id });
    const { edits } = this;
    const isSync = from === this.client && endsInSync(context.readView, length);
    const whole = edits
      ? forwardEdited(this, edits, context, to, timeMs, length)
      : forwardRaw(this, context, to, timeMs, length);
    this.passive?.take(from === this.client ? 'request' : 'event', timeMs, context.readView, length, 0);
    if (this.awaitsSender && from === this.compositor) this.noteSender(timeMs);
    if (from === this.compositor) this.pollPolicy.answered(timeMs);
    const pollMs = isSync ? this.pollPolicy.asked(timeMs) : 0;
    context.pollUntilMs = pollMs > 0 ? timeMs + pollMs : 0;
    if (this.gated && this.unobserved) this.setGated(false);
    if (!whole && !to.congested) this.flush(to);
    if (edits && from.outbox.length > 0 && !from.congested) this.flush(from);
    return whole;
  }

  /** How many bytes to read from that side now. */
  private readLimit(from: Endpoint): number {
    if (from.drained || this.other(from).outbox.full) return 0;
    return this.edits && from === this.client ? this.edits.readLimit : READ_BYTES;
  }

  private noteSender(timeMs: number): void {
    const { io, tap } = this.context;
    askForSender(this.compositor.fd, (this.awaitsSender = false));
    const pid = io.senderPid || (peerOf(this.compositor.fd)?.pid ?? 0);
    if (this.announced) tap.recordIfRoom({ type: 'server', timeMs, client: this.id, pid });
    io.senderPid = 0;
  }

  private handleEof(side: Endpoint, errno: number): void {
    side.drained = true;
    const clean = errno === 0 || errno === abi.ECONNRESET || errno === abi.EPIPE;
    this.ending ??= {
      side: side.name,
      reason: clean ? `closed by the ${side.name}` : `${side.name}: ${errnoText(errno)}`,
    };
    this.edit(() => this.edits?.end(side === this.client ? 'request' : 'event', this.context.now()));
  }

  private flush(to: Endpoint): void {
    if (to.shut || this.closed) return;
    const errno = to.outbox.flush(this.context.io, to.fd, to.limit);
    to.congested = errno === abi.EAGAIN;
    if (abi.TRANSIENT_ERRORS.includes(errno)) this.context.retries.add(this);
    else if (errno !== 0 && !to.congested) this.handleSendFailure(to);
    else if (to.outbox.length === 0 && to.outbox.full) {
      this.fail(`the ${this.other(to).name} sent more file descriptors than its bytes can carry`);
    }
  }

  /**
   * `to` accepts no more. Forward what it sent last first, because a writer that gets EPIPE looks for an error to read.
   */
  private handleSendFailure(to: Endpoint): void {
    const from = this.other(to);
    to.shut = true;
    to.outbox.discard();
    this.ending ??= { side: to.name, reason: `closed by the ${to.name}` };
    for (let reads = 0; reads < 8 && this.pass(to); reads++);
    if (this.closed) return;
    from.drained = true;
    libc().shutdown(from.fd, abi.SHUT_RD);
  }

  /** Propagates shutdowns, and updates the epoll registrations. */
  private update(): void {
    const { client, compositor } = this;
    for (const to of [client, compositor]) {
      if (this.closed || to.shut) continue;
      if (to.hungUp && to.drained) this.handleSendFailure(to);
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

  private watch(side: Endpoint): void {
    const { epoll } = this.context;
    const reads = this.readLimit(side) > 0;
    const writes = side.congested && !side.shut;
    const wanted = (reads ? abi.EPOLLIN : 0) | (writes ? abi.EPOLLOUT : 0);
    // epoll always reports a hang-up, so a socket that cannot be served now must be removed from the set.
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
    this.context.tap.recordIfRoom({ type: 'backlog', timeMs: this.context.now(), client: this.id, bytes });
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
    context.timed.delete(this);
    context.tap.close(this, { type: 'close', timeMs: context.now(), client: this.id, ...ending });
  }
}
