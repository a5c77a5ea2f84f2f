import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LiveSource, Session, Sink } from '@wlhax/core';
import { unconnectedSocket } from '@wlhax/core/sys';
import type { Client, ModelEvent } from '@wlhax/model';
import { absenceHints, hasLoadedX11 } from './absence-hints';
import { Child, type Exit } from './child';
import { forceQuitWarning, owesPong, passOn } from './force-quit';
import { sendSignal } from './processes';
import { Xwayland } from './xwayland';
import { gamescopeNote, kwinNote } from './proxy-effects';

/** Toolkits and drivers connect several times before they make the window: mpv, with no GPU, ten times. */
const SOCKETS_PER_COMMAND = 12;
/** Those that are left this long after its first frame are closed. */
const SPARES_KEPT_MS = 2000;
/** A command may end before the app that it forked connects. */
const LATE_CONNECTION_MS = 3000;
/** A process is gone before the relay has read its last requests. */
const LAST_REQUESTS = { pollMs: 20, polls: 50 };
const FIRST_LOOK_MS = 300;

export interface LaunchOptions {
  /** Holds its output back. */
  readonly quiet?: boolean;
  /** See `ChildOptions`. */
  readonly apart?: boolean;
}

interface Launched {
  readonly id: number;
  readonly child: Child;
  readonly env: NodeJS.ProcessEnv;
  connected: boolean;
  loadedX11: boolean;
  drewMs?: number;
  endedMs?: number;
  end?: Exit;
  byWlhax?: boolean;
  /** Its last requests are in the model, and its end can follow them. */
  settled?: Promise<void>;
}

/** Starts commands so that the compositor sees their own pids, and tells the session how they begin and end. */
export class Launches implements Sink {
  readonly name = 'launches';
  /** The run is ending, so the end of a command is not its own doing. */
  ending = false;
  xwayland: Xwayland | undefined;
  private session!: Session;
  private count = 0;
  /** Until their ends are recorded. */
  private readonly launched = new Set<Launched>();
  private readonly warned = new WeakSet<Client>();
  private kwinNoted = false;

  constructor(private readonly source: LiveSource) {}

  start(session: Session): void {
    this.session = session;
  }

  /** Once the session has started. */
  announce(): void {
    this.note(gamescopeNote(this.source.upstream, process.env));
  }

  /** The commands that follow get it as their X server. */
  async startXwayland(env: NodeJS.ProcessEnv): Promise<void> {
    // The compositor sees Xwayland's pid, so a Force Quit that ends it was meant for the commands.
    const onExit = ({ signal }: Exit): void => {
      if (signal !== 'SIGKILL' || xwayland.child.signalled) return;
      for (const { child, end } of this.launched) if (child.pid && !end) sendSignal(child.pid, signal);
    };
    const xwayland = new Xwayland(
      (argv) => this.spawn(argv, env, { quiet: true }, onExit),
      this.source.keepApps,
    );
    await xwayland.ready();
    this.source.lend(xwayland.child.pid ?? 0, []);
    this.xwayland = xwayland;
  }

  launch(argv: readonly string[], variables: NodeJS.ProcessEnv, options: LaunchOptions = {}): Child {
    const { session, xwayland } = this;
    const env = { ...variables, ...xwayland?.variables };
    const id = ++this.count;
    const timeMs = session.now();
    const child = this.spawn(argv, env, options, (exit) => this.ended(one, exit));
    const connected = xwayland !== undefined;
    if (xwayland?.child.pid && child.pid) this.source.probes.addCommand(xwayland.child.pid, child.pid);
    const one: Launched = { id, child, env, connected, loadedX11: false };
    this.launched.add(one);
    session.add({ type: 'launch', timeMs, command: id, program: basename(argv[0]), pid: child.pid });
    setTimeout(() => this.look(one), FIRST_LOOK_MS).unref();
    return child;
  }

  /** Call it before the session stops. The commands that still run have no end in it, unless they were told to end. */
  async finish(): Promise<void> {
    for (const { settled } of [...this.launched]) await settled;
    this.source.catchUp();
    for (const one of this.launched) if (one.end || one.child.signalled) this.recordEnd(one);
  }

  event(event: ModelEvent): void {
    if (event.type === 'connect') for (const one of this.launched) one.connected = true;
    if (event.type === 'tick') this.review(event.timeMs);
  }

  private spawn(
    argv: readonly string[],
    env: NodeJS.ProcessEnv,
    { quiet = false, apart }: LaunchOptions,
    onExit: (exit: Exit) => void,
  ): Child {
    const fds = Array.from({ length: SOCKETS_PER_COMMAND }, () => unconnectedSocket()).filter(
      (fd) => fd >= 0,
    );
    const loan = { fds, upstreamPath: this.source.upstreamPath };
    const child = new Child(argv, env, quiet, { apart, onExit, loan });
    this.source.lend(child.pid ?? 0, fds);
    return child;
  }

  private ended(one: Launched, exit: Exit): void {
    const { session, source } = this;
    const { pid = 0, signalled } = one.child;
    one.endedMs = session.now();
    one.end = exit;
    one.byWlhax = signalled || this.ending;
    source.catchUp();
    source.lend(pid, []);
    if (!one.byWlhax && (exit.signal === 'SIGKILL' || exit.signal === 'SIGTERM'))
      passOn(exit.signal, pid, session.model, source);
    one.settled = this.settle(one);
  }

  private async settle(one: Launched): Promise<void> {
    const { open } = this.session.model;
    for (let poll = 0; poll < LAST_REQUESTS.polls; poll++) {
      await sleep(LAST_REQUESTS.pollMs);
      this.source.catchUp();
      if (![...open.values()].some(({ pid }) => pid === one.child.pid)) break;
    }
    if (one.connected || one.end?.status !== 0) this.recordEnd(one);
  }

  private recordEnd(one: Launched): void {
    const { id, child, env, end, endedMs = this.session.now() } = one;
    if (!this.launched.delete(one)) return;
    const how = end?.failure
      ? { failure: end.failure }
      : end?.signal
        ? { signal: end.signal }
        : end && { status: end.status };
    const hints = this.xwayland
      ? ['xwayland']
      : one.connected
        ? undefined
        : absenceHints(child.argv, env, one.loadedX11);
    const byWlhax = (one.byWlhax ?? child.signalled) || undefined;
    this.session.add({ type: 'exit', timeMs: endedMs, command: id, ...how, byWlhax, hints });
  }

  private look(one: Launched): void {
    const { pid } = one.child;
    if (pid && !one.connected && !one.end) one.loadedX11 ||= hasLoadedX11(pid);
  }

  private review(timeMs: number): void {
    const { source, warned } = this;
    const running = new Map<number | undefined, Launched>();
    for (const one of this.launched) {
      this.look(one);
      if (one.endedMs === undefined) running.set(one.child.pid, one);
      // A record must not be added while the session takes another.
      else if (timeMs - one.endedMs > LATE_CONNECTION_MS) setImmediate(() => this.recordEnd(one));
    }
    for (const client of this.session.model.open.values()) {
      const seenAs = source.seenAs(client.id);
      const lender = seenAs === undefined ? undefined : running.get(seenAs);
      if (seenAs && lender && client.frames > 0 && timeMs - (lender.drewMs ??= timeMs) >= SPARES_KEPT_MS) {
        source.lend(seenAs, []);
        lender.drewMs = Infinity;
      }
      if (!lender && seenAs !== client.pid && !warned.has(client) && owesPong(client, timeMs)) {
        warned.add(client);
        this.note(forceQuitWarning(client, seenAs));
      }
      if (!this.kwinNoted && seenAs !== client.pid) this.kwinNoted = this.note(kwinNote(client));
    }
  }

  /** Returns whether there was one. */
  private note(text: string | undefined): boolean {
    if (text)
      queueMicrotask(() => this.session.add({ type: 'note', timeMs: this.session.model.timeMs, text }));
    return text !== undefined;
  }
}
