import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink, SinkContext } from '@wlhax/core';
import type { Client, ModelEvent } from '@wlhax/model';
import type { LiveSource } from '@wlhax/proxy';
import { sendSignal, unconnectedSocket } from '@wlhax/sys';
import { Child, type ChildExit } from './child';
import { forceQuitWarning, hasOverduePing, forwardSignal } from './force-quit';
import { endProcesses, leftoversOf, newMark } from './leftovers';
import { notConnectedHints, hasLoadedX11 } from './not-connected-hints';
import { gamescopeNote, kwinNote } from './proxy-effects';
import { Xwayland } from './xwayland';

/** Toolkits and drivers connect several times before they create the window. mpv with no GPU connects ten times. */
const SOCKETS_PER_COMMAND = 12;
/** The sockets that are still unused this long after the command's first frame are closed. */
const SPARES_KEPT_MS = 2000;
/** A command may end before the app that it forked connects. */
export const LATE_CONNECTION_MS = 3000;
/** A process is gone before the relay has read its last requests. */
const LAST_REQUESTS = { pollMs: 20, polls: 50 };
const FIRST_X11_CHECK_MS = 300;
const MAX_REMEMBERED_COMMANDS = 256;

/** These mean nothing to wlhax, and are passed on to the commands. */
export const FORWARDED_SIGNALS = ['SIGUSR1', 'SIGUSR2'] as const;

export interface LaunchOptions {
  /** Capture its output. */
  readonly quiet?: boolean;
  /** See `ChildOptions`. */
  readonly detached?: boolean;
  readonly cwd?: string;
}

interface Launched {
  readonly id: number;
  readonly child: Child;
  readonly env: NodeJS.ProcessEnv;
  connected: boolean;
  loadedX11: boolean;
  drewMs?: number;
  endedMs?: number;
  end?: ChildExit;
  byWlhax?: boolean;
  /** Settles when its last requests are in the model, so that its exit can be recorded after them. */
  settled?: Promise<void>;
}

/** Starts commands so that the compositor sees their own pids, and records their start and exit in the session. */
export class CommandLauncher implements Sink {
  readonly name = 'launches';
  /** The run is ending, so a command that exits now was ended by wlhax. */
  ending = false;
  xwayland: Xwayland | undefined;
  private session!: SinkContext;
  private count = 0;
  private readonly mark = newMark();
  /** The commands whose exit has not been recorded yet. */
  private readonly launched = new Set<Launched>();
  /** The latest first, running or not. */
  private readonly children: Child[] = [];
  private readonly warned = new WeakSet<Client>();
  private kwinNoted = false;
  private readonly forward = (signal: NodeJS.Signals): void => {
    for (const { child } of this.launched) if (child.runningPid) sendSignal(child.runningPid, signal);
  };

  constructor(private readonly source: LiveSource) {}

  start(session: SinkContext): void {
    this.session = session;
    this.source.endedByWlhax = (pid, timeMs) =>
      this.children.some((child) => child.wasEnding(pid, session.now() - timeMs));
    for (const signal of FORWARDED_SIGNALS) process.on(signal, this.forward);
  }

  /** Call once the session has started. */
  announce(): void {
    this.note(gamescopeNote(this.source.upstream, process.env));
  }

  /** Commands that are launched later use it as their X server. */
  async startXwayland(env: NodeJS.ProcessEnv): Promise<void> {
    // The compositor sees Xwayland's pid, so a Force Quit that ends it was meant for the commands.
    const onExit = ({ signal }: ChildExit): void => {
      if (signal !== 'SIGKILL' || xwayland.child.signalled) return;
      for (const { child, end } of this.launched) if (child.pid && !end) sendSignal(child.pid, signal);
    };
    const xwayland = new Xwayland(
      (argv) => this.spawn(argv, env, { quiet: true }, onExit),
      this.source.keepApps,
    );
    await xwayland.ready();
    this.source.offerSockets(xwayland.child.pid ?? 0, []);
    this.xwayland = xwayland;
  }

  launch(argv: readonly string[], variables: NodeJS.ProcessEnv, options: LaunchOptions = {}): Child {
    const { session, xwayland } = this;
    const env = { ...variables, ...xwayland?.variables, ...this.mark };
    const id = ++this.count;
    const timeMs = session.now();
    const child = this.spawn(argv, env, options, (exit) => this.ended(command, exit));
    const connected = xwayland !== undefined;
    if (xwayland?.child.pid && child.pid) this.source.probes.addCommand(xwayland.child.pid, child.pid);
    const command: Launched = { id, child, env, connected, loadedX11: false };
    this.launched.add(command);
    if (this.children.unshift(child) > MAX_REMEMBERED_COMMANDS) this.children.pop();
    session.add({ type: 'launch', timeMs, command: id, program: basename(argv[0]), pid: child.pid });
    setTimeout(() => this.checkForX11(command), FIRST_X11_CHECK_MS).unref();
    return child;
  }

  /**
   * Call before the session stops. Commands that are still running get no `exit` record, unless they were signalled.
   */
  async finish(): Promise<void> {
    for (const signal of FORWARDED_SIGNALS) process.off(signal, this.forward);
    for (const { settled } of [...this.launched]) await settled;
    this.source.catchUp();
    for (const command of this.launched) if (command.end || command.child.signalled) this.recordEnd(command);
  }

  /** The pids of what the commands have started, except daemons. None if the apps are to be kept. */
  leftovers(): number[] {
    const clientPids = this.session.model.clients.flatMap(({ pid }) => pid || []);
    return this.source.keepApps ? [] : leftoversOf(this.children, clientPids);
  }

  /** Call after the session has ended, so that it does not take their end for a fault. */
  endLeftovers(): Promise<void> {
    return endProcesses(() => this.leftovers());
  }

  event(event: ModelEvent): void {
    if (event.type === 'connect') for (const command of this.launched) command.connected = true;
    if (event.type === 'tick') this.review(event.timeMs);
  }

  private spawn(
    argv: readonly string[],
    env: NodeJS.ProcessEnv,
    { quiet = false, detached, cwd }: LaunchOptions,
    onExit: (exit: ChildExit) => void,
  ): Child {
    const fds = Array.from({ length: SOCKETS_PER_COMMAND }, () => unconnectedSocket()).filter(
      (fd) => fd >= 0,
    );
    const sockets = { fds, upstreamPath: this.source.upstreamPath };
    const child = new Child(argv, env, quiet, {
      detached,
      cwd,
      onExit,
      sockets,
      showInput: !this.session.masked,
    });
    this.source.offerSockets(child.pid ?? 0, fds);
    return child;
  }

  private ended(command: Launched, exit: ChildExit): void {
    const { session, source } = this;
    const { pid = 0, signalled } = command.child;
    command.endedMs = session.now();
    command.end = exit;
    command.byWlhax = signalled || this.ending;
    source.catchUp();
    source.offerSockets(pid, []);
    if (!command.byWlhax && (exit.signal === 'SIGKILL' || exit.signal === 'SIGTERM'))
      forwardSignal(exit.signal, pid, session.model, source);
    command.settled = this.settle(command);
  }

  private async settle(command: Launched): Promise<void> {
    const { open } = this.session.model;
    for (let poll = 0; poll < LAST_REQUESTS.polls; poll++) {
      await sleep(LAST_REQUESTS.pollMs);
      this.source.catchUp();
      if (![...open.values()].some(({ pid }) => pid === command.child.pid)) break;
    }
    if (command.connected || command.end?.status !== 0) this.recordEnd(command);
  }

  private recordEnd(command: Launched): void {
    const { id, child, env, end, endedMs = this.session.now() } = command;
    if (!this.launched.delete(command)) return;
    const how = end?.failure
      ? { failure: end.failure }
      : end?.signal
        ? { signal: end.signal }
        : end && { status: end.status };
    const hints = this.xwayland
      ? ['xwayland']
      : command.connected
        ? undefined
        : notConnectedHints(child.argv, env, command.loadedX11);
    const byWlhax = (command.byWlhax ?? child.signalled) || undefined;
    this.session.add({ type: 'exit', timeMs: endedMs, command: id, ...how, byWlhax, hints });
  }

  private checkForX11(command: Launched): void {
    const { pid } = command.child;
    if (pid && !command.connected && !command.end) command.loadedX11 ||= hasLoadedX11(pid);
  }

  private review(timeMs: number): void {
    const { source, warned } = this;
    const running = new Map<number | undefined, Launched>();
    for (const command of this.launched) {
      this.checkForX11(command);
      if (command.endedMs === undefined) running.set(command.child.pid, command);
      // A record must not be added while the session is processing another.
      else if (timeMs - command.endedMs > LATE_CONNECTION_MS) setImmediate(() => this.recordEnd(command));
    }
    for (const client of this.session.model.open.values()) {
      const upstreamPid = source.upstreamPidOf(client.id);
      const owner = upstreamPid === undefined ? undefined : running.get(upstreamPid);
      if (upstreamPid && owner && client.frames > 0 && timeMs - (owner.drewMs ??= timeMs) >= SPARES_KEPT_MS) {
        source.offerSockets(upstreamPid, []);
        owner.drewMs = Infinity;
      }
      if (!owner && upstreamPid !== client.pid && !warned.has(client) && hasOverduePing(client, timeMs)) {
        warned.add(client);
        this.note(forceQuitWarning(client, upstreamPid));
      }
      if (!this.kwinNoted && upstreamPid !== client.pid) this.kwinNoted = this.note(kwinNote(client));
    }
  }

  /** Returns whether there was a note. */
  private note(text: string | undefined): boolean {
    if (text)
      queueMicrotask(() => this.session.add({ type: 'note', timeMs: this.session.model.timeMs, text }));
    return text !== undefined;
  }
}
