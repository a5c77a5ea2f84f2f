import { setTimeout as sleep } from 'node:timers/promises';
import type { Feed, Source, SourceInfo } from '@wlhax/core';
import { ENDED_BY_WLHAX } from '@wlhax/model';
import { requireScenario, type ScheduledScenario } from '@wlhax/edits';
import { ProbeSet } from '@wlhax/probes';
import { libc, Output, readClockMs, requireSupport, SessionClock, UserError } from '@wlhax/sys';
import { CLOCK_MONOTONIC, CLOCK_REALTIME } from '@wlhax/sys/abi';
import { quoted } from '@wlhax/wire';
import { HANDED_OVER, NOT_HANDED_OVER, type RelayNotice, type RelayRecord } from '../relay/commands';
import { HAND_OVER_TIMEOUT_MS } from '../relay/hand-over';
import { OWN, RecordKind, Ring, RING_BYTES, type RecordVisitor } from '../relay/ring';
import { LiveConnections } from './connections';
import {
  inheritedDisplay,
  openDisplaySocket,
  socketPath,
  whyUnreachable,
  type DisplaySocket,
} from './display-socket';
import { DrainSchedule } from './drain-schedule';
import { beforeExit } from './exit-hook';
import { Gate } from './gate';
import type { ListenOptions } from './listen-options';
import { RelayThread } from './relay-thread';

/** The interval while the reader is `polling`. Whoever needs the traffic sooner calls `catchUp`. */
const DRAIN_EVERY_MS = 250;
/** In a flood, the drain yields to timers, keys and scrapes this often. */
const SLICE_MS = 20;
const TICK_MS = 1000;
const EXIT_WAIT_MS = 1000;
const CLOSE_POLL_MS = 10;
/** With more than this in the ring, the drain does not wait to learn whether the compositor is gone. */
const MAX_WAITING_BYTES = RING_BYTES / 8;

export type { ListenOptions };

/** The proxy. It accepts and forwards from the moment it is constructed; the ring holds the traffic until `run`. */
export class LiveSource implements Source {
  readonly info: SourceInfo;
  readonly display: string;
  readonly upstream: string;
  readonly upstreamPath: string;
  readonly gate: Gate;
  /** Settles when the relay thread is in its loop, or has failed. */
  readonly relaying: Promise<void>;
  /** Whether `stop` hands the connections to a forwarder. After an uncaught error it always does. */
  keepApps = false;
  /** A forwarder has taken over connections. */
  handedOver = false;
  /** Connections that should have been handed over were closed. */
  handOverFailed = false;
  /** Whether wlhax had told this process to end by that time. */
  endedByWlhax: (pid: number, timeMs: number) => boolean = () => false;
  private readonly socket: DisplaySocket;
  private readonly ring = new Ring();
  private readonly clock: SessionClock;
  readonly probes: ProbeSet;
  /** The probes' notes, held until there is a feed. */
  private readonly notes: string[] = [];
  private readonly relay: RelayThread;
  private readonly ended: Promise<Error | undefined>;
  private readonly connections: LiveConnections;
  /** By client. */
  private readonly upstreamPids = new Map<number, number>();
  private readonly schedule: DrainSchedule;
  /** Those that were switched on or planned, and not switched off by name. */
  private scenarios: ScheduledScenario[];
  private feed: Feed | undefined;
  private timer: NodeJS.Timeout | undefined;
  private draining = false;
  private finishing = false;
  private lastRecordMs = 0;

  constructor({
    runtimeDir,
    upstream = inheritedDisplay(runtimeDir),
    listen,
    standardName,
    heldFds = [],
    probes,
    profile,
    pixelMode,
    feedback = false,
    simulate = [],
    pings = false,
    editable = false,
    mayRest = false,
  }: ListenOptions = {}) {
    requireSupport();
    this.scenarios = simulate.map(requireScenario);
    this.schedule = new DrainSchedule(mayRest);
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
      pictures: pixelMode === 'check' || undefined,
      startedAtMs: this.clock.origins()[CLOCK_REALTIME],
      realTime: true,
    };
    this.gate = new Gate((command) => this.relay.send(command), this.clock.now);
    this.connections = new LiveConnections(upstreamPath, this.gate);
    this.probes = new ProbeSet(
      { clock: this.clock, note: (text) => this.notes.push(text), wake: () => this.catchUp() },
      { probes, profile, pixelMode },
    );
    this.relay = new RelayThread(
      {
        memory: this.ring.memory,
        listenerFd: this.socket.fd,
        upstreamPath,
        originMs: this.clock.originMs,
        heldFds,
        probes: this.probes.shared,
        edits: { feedback, simulate, pings, editable },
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
   * Gives the relay sockets that this process is about to connect to the compositor. Each serves one connection of that
   * process or its descendants. With an empty list, the unused ones are closed.
   */
  offerSockets(pid: number, fds: readonly number[]): void {
    if (!this.relay.send({ type: 'lend', pid, fds })) for (const fd of fds) libc().close(fd);
  }

  /** The pid that the compositor sees for an open client, if that is not wlhax's. */
  upstreamPidOf(client: number): number | undefined {
    return this.upstreamPids.get(client);
  }

  /** The environment variables that make a child connect to this proxy. */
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
    for (this.readRing(Infinity); this.connections.pendingClose; this.readRing(Infinity))
      await sleep(CLOSE_POLL_MS);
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

  /** Switches a scenario on, as `WHAT[@FROM[..TO]]`. Throws a `UserError` if there is no such scenario. */
  simulate(text: string): void {
    const scenario = requireScenario(text);
    if ((scenario.untilMs ?? Infinity) <= this.now())
      throw new UserError(
        `cannot simulate ${quoted(text)}: times count from wlhax's start, and that one has passed.`,
      );
    this.scenarios = [...this.scenarios.filter(({ what }) => what !== scenario.what), scenario];
    this.relay.send({ type: 'simulate', text });
  }

  /** Ends the scenarios with this name or this exact text. With no argument, ends all. */
  endSimulation(what?: string): void {
    const others = this.scenarios.filter(
      (one) => what !== undefined && what !== one.what && what !== one.edit.name,
    );
    if (what !== undefined && others.length === this.scenarios.length) {
      const known = others.map((one) => one.what).join(', ') || 'none';
      throw new UserError(`${quoted(what)} is not being simulated. Switched on: ${known}.`);
    }
    this.scenarios = others;
    this.relay.send({ type: 'end-simulation', what });
  }

  /** Pings each client that has bound `xdg_wm_base`. The model treats that like a compositor's ping. */
  ping(): void {
    this.relay.send({ type: 'ping' });
  }

  /** Sends each `wl_keyboard` a keymap. Keep the descriptor open until the event has been seen. */
  sendKeymap(fd: number, size: number): void {
    this.relay.send({ type: 'keymap', fd, size });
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
      this.ring.waitUntilStopped(EXIT_WAIT_MS + (this.keepApps ? HAND_OVER_TIMEOUT_MS : 0));
      if (this.keepApps) this.printLastNotes();
    });
    const failure = await this.relay.ended;
    unhook();
    await this.probes.stop();
    this.socket.unlink();
    libc().close(this.socket.fd);
    return failure;
  }

  /** The sinks will not run again, but the user should learn what happened to the apps. */
  private printLastNotes(): void {
    const print: RecordVisitor = (kind, _client, _timeMs, start, end) => {
      const record = kind === RecordKind.json ? this.jsonAt(start, end) : undefined;
      if (record?.type === 'note') Output.inherited(2).write(`wlhax: ${record.text}\n`);
    };
    while (this.ring.read(print));
  }

  private jsonAt(start: number, end: number): RelayRecord | RelayNotice {
    return JSON.parse(Buffer.from(this.ring.memory, start, end - start).toString()) as
      RelayRecord | RelayNotice;
  }

  /** A tick must not be ahead of traffic that is still in the ring. */
  private tick(feed: Feed): void {
    const timeMs = this.clock.now();
    this.catchUp();
    if (!this.draining && !this.connections.pendingClose) this.connections.reportUnseenLoss(feed, timeMs);
    feed.push({
      type: 'tick',
      timeMs: this.draining || this.connections.pendingClose ? this.lastRecordMs : timeMs,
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
    const next = this.schedule.next(
      clock.now(),
      records > 0,
      this.probes.needFrequentReview(this.feed.model),
    );
    ring.setReader(next);
    if (this.connections.pendingClose) {
      this.draining = false;
      this.timer = setTimeout(() => this.catchUp(), CLOSE_POLL_MS);
      return;
    }
    this.draining = ring.usedBytes > 0;
    if (this.draining) return void setImmediate(() => this.drain());
    this.feedProbes(Infinity);
    this.probes.review(this.feed.model);
    if (next === 'polling') this.timer = setTimeout(() => this.catchUp(), DRAIN_EVERY_MS);
  }

  /** Returns the number of records read. Those after a pending close wait, to keep their order. */
  private readRing(untilMs: number): number {
    const { ring, clock, connections, feed } = this;
    let records = 0;
    while (
      feed &&
      (!connections.pendingClose ||
        connections.resolveClose(feed, ring.usedBytes > MAX_WAITING_BYTES ? Infinity : clock.now()))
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
    if (kind === RecordKind.json) return this.handleRecord(this.jsonAt(start, end));
    const held = (kind & ~OWN) === RecordKind.heldRequest;
    const direction = (kind & ~OWN) === RecordKind.event ? 'event' : 'request';
    this.feedProbes(timeMs);
    this.lastRecordMs = timeMs;
    const stream = this.connections.streams.get(client);
    if (kind & OWN) stream?.takeOwn(direction, held, timeMs, this.ring.view, start, end);
    else stream?.take(direction, held, timeMs, this.ring.view, start, end, fds);
    if (held) this.gate.advance(client);
  };

  private handleRecord(record: RelayRecord | RelayNotice): void {
    if (!this.feed) return;
    if (record.type === 'seen-as') return void this.upstreamPids.set(record.client, record.pid);
    if (record.type === 'close') this.upstreamPids.delete(record.client);
    if (record.type === 'open' || record.type === 'close') this.schedule.connectionChanged(record.timeMs);
    this.feedProbes(record.timeMs);
    this.lastRecordMs = record.timeMs;
    if (record.type === 'close' && record.reason === HANDED_OVER) this.handedOver = true;
    if (record.type === 'close' && record.reason === NOT_HANDED_OVER) this.handOverFailed = true;
    if (record.type === 'server') this.probes.servedBy(record.client, record.pid);
    const pid =
      record.type === 'close' && record.side === 'client' && this.feed.model.open.get(record.client)?.pid;
    const signalled = pid && this.endedByWlhax(pid, record.timeMs);
    this.connections.take(this.feed, signalled ? { ...record, reason: ENDED_BY_WLHAX } : record);
  }
}
