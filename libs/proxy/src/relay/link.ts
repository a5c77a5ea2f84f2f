import type { Ending } from '@wlhax/model';
import type { Direction } from '@wlhax/wire';
import type { Editor } from '../edits/editor';
import type { WatchedLink } from '../probes/probe';
import * as abi from '../sys/abi';
import { libc } from '../sys/libc';
import { askForSender, connectTo, peerOf } from '../sys/unix-socket';
import { errnoText } from '../user-error';
import { AnswerForecast, endsInSync } from './answer-forecast';
import { EditedStreams, type EditedLink, type EditedState } from './edited-streams';
import type { LinkState } from './hand-over';
import type { LinkContext } from './link-context';
import type { Outbox } from './outbox';
import { closeReceived, passEdited, passUnread, reportEdits } from './passing';
import { READ_BYTES } from './ring';
import { Side } from './side';

/** A client's backlog is reported in steps of this size. */
const BACKLOG_STEP_BYTES = 4096;

/** A client's connection and its connection to the compositor. Only its edits look inside the bytes. */
export class Link implements EditedLink, WatchedLink {
  blind = false;
  announced = false;
  gated = false;
  /** Nothing is read from either side. */
  paused = false;
  edits: EditedStreams | undefined;
  private awaitsSender = false;
  private readonly client: Side;
  private readonly compositor: Side;
  private readonly forecast = new AnswerForecast();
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
  static restore(id: number, [client, compositor, edited]: LinkState, context: LinkContext): void {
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

  /** The client is read, and is to go on being read. */
  private get flowing(): boolean {
    return this.client.watched === abi.EPOLLIN && this.appetite(this.client) > 0;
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
    else if (this.edits && (side.outbox.length > 0 || !this.flowing)) this.settle();
  }

  setGated(gated: boolean): void {
    const { compositor, context } = this;
    if (gated === this.gated || (gated && this.blind)) return;
    this.gated = gated;
    compositor.limit = gated ? compositor.outbox.endPosition : Infinity;
    context.tap.record({ type: 'gate', timeMs: context.now(), client: this.id, gated });
    this.resume();
  }

  release(position: number): void {
    this.compositor.limit = Math.max(this.compositor.limit, this.edits?.sentFor(position) ?? position);
    this.resume();
  }

  pause(paused: boolean): void {
    this.paused = paused;
    if (!this.closed) this.resume();
  }

  startEditing(state: Partial<EditedState>): void {
    this.edits = new EditedStreams(this, this.context.note, state);
  }

  /** Lets the editor work outside of a read, if there is one. */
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

  /** For the forwarder, which also sends what the gate held. Only `end` may follow. */
  take(): LinkState {
    const { client, compositor, context, edits } = this;
    edits?.editor.choose([], context.now());
    if (edits) reportEdits(this, edits, context, context.now());
    try {
      if (compositor.fd >= 0) for (const watcher of context.watchers) watcher.closed(this);
    } catch {
      // A faulty watcher may be why the relay ends.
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

  private other(side: Side): Side {
    return side === this.client ? this.compositor : this.client;
  }

  /** Reads once, forwards, and then copies to the ring. Returns whether it read bytes and sent them all on. */
  private pass(from: Side): boolean {
    const { context } = this;
    const { io } = context;
    const to = this.other(from);
    const appetite = this.appetite(from);
    if (this.closed || appetite === 0) return false;
    const length = io.receive(from.fd, context.readAddress, appetite);
    if (length <= 0) {
      if (length !== -abi.EAGAIN) this.endOf(from, -length);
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
    const asks = from === this.client && endsInSync(context.readView, length);
    const whole = edits
      ? passEdited(this, edits, context, to, timeMs, length)
      : passUnread(this, context, to, timeMs, length);
    if (this.awaitsSender && from === this.compositor) this.noteSender(timeMs);
    if (from === this.compositor) this.forecast.answered(timeMs);
    const pollMs = asks ? this.forecast.asked(timeMs) : 0;
    context.pollUntilMs = pollMs > 0 ? timeMs + pollMs : 0;
    if (this.gated && this.blind) this.setGated(false);
    if (!whole && !to.congested) this.flush(to);
    if (edits && from.outbox.length > 0 && !from.congested) this.flush(from);
    return whole;
  }

  /** How many bytes to read from that side now. */
  private appetite(from: Side): number {
    if (from.drained || this.paused || this.other(from).outbox.full) return 0;
    return this.edits && from === this.client ? this.edits.appetite : READ_BYTES;
  }

  private noteSender(timeMs: number): void {
    const { io, tap } = this.context;
    askForSender(this.compositor.fd, (this.awaitsSender = false));
    const pid = io.senderPid || (peerOf(this.compositor.fd)?.pid ?? 0);
    if (this.announced) tap.news({ type: 'server', timeMs, client: this.id, pid });
    io.senderPid = 0;
  }

  private endOf(side: Side, errno: number): void {
    side.drained = true;
    const clean = errno === 0 || errno === abi.ECONNRESET || errno === abi.EPIPE;
    this.ending ??= {
      side: side.name,
      reason: clean ? `closed by the ${side.name}` : `${side.name}: ${errnoText(errno)}`,
    };
    this.edit(() => this.edits?.end(side === this.client ? 'request' : 'event', this.context.now()));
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
    this.paused = false;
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
    const reads = this.appetite(side) > 0;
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
    context.timed.delete(this);
    context.tap.close(this, { type: 'close', timeMs: context.now(), client: this.id, ...ending });
  }
}
