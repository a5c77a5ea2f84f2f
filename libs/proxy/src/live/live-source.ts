import { setTimeout as sleep } from 'node:timers/promises';
import { requireScenario } from '../edits/scenario';
import { Output } from '../output';
import { ProbeSet } from '../probes/probe-set';
import { HANDED_OVER, NOT_HANDED_OVER, type RelayNotice, type RelayRecord } from '../relay/commands';
import { HAND_OVER_PATIENCE_MS } from '../relay/hand-over';
import { OWN, RecordKind, Ring, RING_BYTES, type RecordVisitor } from '../relay/ring';
import type { Feed, Source, SourceInfo } from '../source';
import { CLOCK_MONOTONIC, CLOCK_REALTIME } from '../sys/abi';
import { readClockMs, SessionClock } from '../sys/clock';
import { libc, requireSupport } from '../sys/libc';
import { UserError } from '../user-error';
import { Connections } from './connections';
import {
  inheritedDisplay,
  openDisplaySocket,
  socketPath,
  whyUnreachable,
  type DisplaySocket,
} from './display-socket';
import { beforeExit } from './exit-hook';
import { Gate } from './gate';
import type { ListenOptions } from './listen-options';
import { RelayThread } from './relay-thread';

/**
 * While there is traffic and somebody waits for it; otherwise the tick drains the ring. A wake-up costs more than the
 * frames that it brings, so whoever needs them sooner calls `catchUp`.
 */
const DRAIN_EVERY_MS = 250;
/** Timers, keys and scrapes get their turn this often in a flood. */
const SLICE_MS = 20;
const TICK_MS = 1000;
const EXIT_WAIT_MS = 1000;
const VERDICT_POLL_MS = 10;
/** With more than this in the ring, the drain waits for nothing. */
const RELAXED_BYTES = RING_BYTES / 8;

export type { ListenOptions };

/** The proxy. It accepts and forwards from the moment it is made; the ring holds the traffic until `run`. */
export class LiveSource implements Source {
  readonly info: SourceInfo;
  readonly display: string;
  readonly upstream: string;
  readonly upstreamPath: string;
  readonly gate: Gate;
  /** The relay thread is in its loop, or has failed. */
  readonly relaying: Promise<void>;
  /** `stop` hands the connections to a forwarder. So does an uncaught error, whatever this says. */
  keepApps = false;
  /** A forwarder has taken connections over. */
  handedOver = false;
  /** Connections that were to be kept have ended. */
  handOverFailed = false;
  private readonly socket: DisplaySocket;
  private readonly ring = new Ring();
  private readonly clock: SessionClock;
  readonly probes: ProbeSet;
  /** Of the probes, until there is a feed. */
  private readonly notes: string[] = [];
  private readonly relay: RelayThread;
  private readonly ended: Promise<Error | undefined>;
  private readonly connections: Connections;
  /** By client. */
  private readonly lenders = new Map<number, number>();
  private readonly standsBy: boolean;
  private readonly patient: boolean;
  private feed: Feed | undefined;
  private timer: NodeJS.Timeout | undefined;
  private draining = false;
  private finishing = false;
  private lastRecordMs = 0;
  /** More connections often follow one that came or went. */
  private hurriesUntilMs = 0;

  constructor({
    runtimeDir,
    upstream = inheritedDisplay(runtimeDir),
    listen,
    standardName,
    heldFds = [],
    probes,
    profile,
    feedback = false,
    simulate = [],
    pings = false,
    editable = false,
    patient = false,
  }: ListenOptions = {}) {
    requireSupport();
    simulate.forEach(requireScenario);
    this.standsBy = editable && !feedback && !pings && simulate.length === 0;
    this.patient = patient;
    const upstreamPath = socketPath(upstream, runtimeDir);
    const problem = whyUnreachable(upstreamPath);
    if (problem !== undefined) {
      throw new UserError(
        `no compositor at ${upstreamPath} (${problem}).\nRun it inside a Wayland desktop, or add --headless-compositor.`,
      );
    }
    this.socket = openDisplaySocket(listen, upstreamPath, runtimeDir, standardName);
    this.upstream = upstream;
    this.upstreamPath = upstreamPath;
    this.display = this.socket.display;
    this.clock = new SessionClock(readClockMs(CLOCK_MONOTONIC));
    this.info = {
      fromLog: false,
      masked: false,
      startedAtMs: this.clock.origins()[CLOCK_REALTIME],
      realTime: true,
    };
    this.gate = new Gate((command) => this.relay.send(command), this.clock.now);
    this.connections = new Connections(upstreamPath, this.gate);
    this.probes = new ProbeSet(
      { clock: this.clock, note: (text) => this.notes.push(text), wake: () => this.catchUp() },
      { probes, profile },
    );
    this.relay = new RelayThread(
      {
        memory: this.ring.memory,
        listenerFd: this.socket.fd,
        upstreamPath,
        originMs: this.clock.originMs,
        heldFds,
        probes: this.probes.shared,
        edits: { feedback, simulate, pings },
      },
      () => this.catchUp(),
    );
    this.relaying = this.relay.started;
    this.ended = this.watchWorker();
  }

  get health(): { readonly ringFill: number; readonly waitedMs: number } {
    return { ringFill: this.ring.usedBytes / RING_BYTES, waitedMs: this.ring.waitedMs };
  }

  get compositorLost(): boolean {
    return this.connections.compositorLost;
  }

  now(): number {
    return this.clock.now();
  }

  /**
   * Gives the relay sockets that this process is about to connect to the compositor. They serve it and its
   * descendants, one for each connection. With none, those that are left are closed.
   */
  lend(pid: number, fds: readonly number[]): void {
    if (!this.relay.send({ type: 'lend', pid, fds })) for (const fd of fds) libc().close(fd);
  }

  /** The pid that the compositor sees for an open client, if that is not wlhax's. */
  seenAs(client: number): number | undefined {
    return this.lenders.get(client);
  }

  /** The variables under which a child connects here. */
  environment(base: NodeJS.ProcessEnv = process.env): NodeJS.ProcessEnv {
    const environment: NodeJS.ProcessEnv = { ...base, WAYLAND_DISPLAY: this.display };
    delete environment.WAYLAND_SOCKET;
    return environment;
  }

  async run(feed: Feed): Promise<void> {
    this.feed = feed;
    feed.push({ type: 'tick', timeMs: 0, clocks: this.clock.origins() });
    const ticker = setInterval(() => this.tick(feed), TICK_MS);
    this.catchUp();
    const error = await this.ended;
    clearInterval(ticker);
    clearTimeout(this.timer);
    this.probes.collect();
    this.finishing = true;
    for (this.readRing(Infinity); this.connections.undecided; this.readRing(Infinity))
      await sleep(VERDICT_POLL_MS);
    this.feedProbes(Infinity);
    this.connections.reportUnseenLoss(feed, this.clock.now());
    feed.push({ type: 'tick', timeMs: this.clock.now() });
    this.feed = undefined;
    if (error) throw error;
  }

  stop(): void {
    this.socket.unlink();
    this.relay.send({ type: 'stop', keepApps: this.keepApps });
  }

  /** Switches a scenario on, as `WHAT[@TIME]`. Throws a `UserError` if there is no such scenario. */
  simulate(text: string): void {
    requireScenario(text);
    this.relay.send({ type: 'simulate', text });
  }

  /** Ends the scenarios that have this name or are written so, or else all. */
  endSimulation(what?: string): void {
    this.relay.send({ type: 'end-simulation', what });
  }

  /** Pings each client that has bound `xdg_wm_base`. The model sees that like a compositor's ping. */
  ping(): void {
    this.relay.send({ type: 'ping' });
  }

  /** Half-closes every connection towards its client. */
  closeWrite(): void {
    this.relay.send({ type: 'close-write' });
  }

  private async watchWorker(): Promise<Error | undefined> {
    // A thread that is inside `epoll_wait` would keep the process from ending.
    const unhook = beforeExit((crashed) => {
      this.keepApps ||= crashed;
      this.stop();
      this.ring.waitUntilStopped(EXIT_WAIT_MS + (this.keepApps ? HAND_OVER_PATIENCE_MS : 0));
      if (this.keepApps) this.printLastNotes();
    });
    const failure = await this.relay.ended;
    unhook();
    await this.probes.stop();
    this.socket.unlink();
    libc().close(this.socket.fd);
    return failure;
  }

  /** The sinks will not run again, but the user should know what became of the apps. */
  private printLastNotes(): void {
    const print: RecordVisitor = (kind, _client, _timeMs, start, end) => {
      const record = kind === RecordKind.json ? this.newsAt(start, end) : undefined;
      if (record?.type === 'note') Output.inherited(2).write(`wlhax: ${record.text}\n`);
    };
    while (this.ring.read(print));
  }

  private newsAt(start: number, end: number): RelayRecord | RelayNotice {
    return JSON.parse(Buffer.from(this.ring.memory, start, end - start).toString()) as
      RelayRecord | RelayNotice;
  }

  /** A tick must not be ahead of traffic that is still in the ring. */
  private tick(feed: Feed): void {
    const timeMs = this.clock.now();
    this.catchUp();
    if (!this.draining && !this.connections.undecided) this.connections.reportUnseenLoss(feed, timeMs);
    feed.push({
      type: 'tick',
      timeMs: this.draining || this.connections.undecided ? this.lastRecordMs : timeMs,
      clocks: this.clock.origins(),
    });
  }

  catchUp(): void {
    if (!this.draining) this.drain();
  }

  private drain(): void {
    const { ring, clock } = this;
    if (!this.feed || this.finishing) return;
    clearTimeout(this.timer);
    this.probes.collect();
    const records = this.readRing(clock.now() + SLICE_MS);
    ring.setPolling(records > 0);
    if (this.connections.undecided) {
      this.draining = false;
      this.timer = setTimeout(() => this.catchUp(), VERDICT_POLL_MS);
      return;
    }
    this.draining = ring.usedBytes > 0;
    if (this.draining) return void setImmediate(() => this.drain());
    this.feedProbes(Infinity);
    this.probes.review(this.feed.model);
    const rests =
      this.patient && clock.now() > this.hurriesUntilMs && !this.probes.impatient(this.feed.model);
    ring.readerRests = rests;
    if (records > 0 && !rests) this.timer = setTimeout(() => this.catchUp(), DRAIN_EVERY_MS);
  }

  /** Returns the count of records. Those after a close that is undecided wait, to keep their order. */
  private readRing(untilMs: number): number {
    const { ring, clock, connections, feed } = this;
    let records = 0;
    while (
      feed &&
      (!connections.undecided ||
        connections.decide(feed, ring.usedBytes > RELAXED_BYTES ? Infinity : clock.now()))
    ) {
      if (!ring.read(this.visit)) break;
      if (++records % 4 === 0 && clock.now() >= untilMs) break;
    }
    return records;
  }

  private feedProbes(beforeMs: number): void {
    const { probes, feed, notes } = this;
    for (let record; (record = probes.next(beforeMs));) feed?.push(record);
    if (notes.length > 0)
      for (const text of notes.splice(0)) feed?.push({ type: 'note', timeMs: this.lastRecordMs, text });
  }

  private readonly visit: RecordVisitor = (kind, client, timeMs, start, end, fds) => {
    if (kind === RecordKind.json) return this.news(this.newsAt(start, end));
    const held = (kind & ~OWN) === RecordKind.heldRequest;
    const direction = (kind & ~OWN) === RecordKind.event ? 'event' : 'request';
    this.feedProbes(timeMs);
    this.lastRecordMs = timeMs;
    const stream = this.connections.streams.get(client);
    if (kind & OWN) stream?.takeOwn(direction, held, timeMs, this.ring.view, start, end);
    else stream?.take(direction, held, timeMs, this.ring.view, start, end, fds);
    if (held) this.gate.advance(client);
  };

  private news(record: RelayRecord | RelayNotice): void {
    if (!this.feed) return;
    if (record.type === 'seen-as') return void this.lenders.set(record.client, record.pid);
    if (record.type === 'paused') {
      const { client } = record;
      return void this.relay.send({
        type: 'adopt',
        client,
        state: this.connections.streams.get(client)?.giveEditorState(),
      });
    }
    if (record.type === 'close') this.lenders.delete(record.client);
    if (record.type === 'open' || record.type === 'close') this.hurriesUntilMs = record.timeMs + TICK_MS;
    this.feedProbes(record.timeMs);
    this.lastRecordMs = record.timeMs;
    if (record.type === 'close' && record.reason === HANDED_OVER) this.handedOver = true;
    if (record.type === 'close' && record.reason === NOT_HANDED_OVER) this.handOverFailed = true;
    if (record.type === 'server') this.probes.servedBy(record.client, record.pid);
    this.connections.take(this.feed, record);
    if (record.type === 'open' && this.standsBy) this.connections.streams.get(record.client)?.keepEditable();
  }
}
