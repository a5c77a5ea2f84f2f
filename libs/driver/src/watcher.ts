import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '@wlhax/core';
import {
  formatMs,
  verdictSentence,
  type Client,
  type ModelEvent,
  type Seat,
  type Surface,
} from '@wlhax/model';
import { hasLeftovers, LATE_CONNECTION_MS, type Child, type LiveRun } from '@wlhax/runner';
import { printable, type Message } from '@wlhax/wire';
import { ActionError, FrozenError } from './action-error';
import { originOf, plus, toplevelsOf, type WindowPoint } from '@wlhax/model/state';

export const DEFAULT_TIMEOUT_MS = 10_000;
const POLL_MS = 1;
/** GNOME calls an app "not responding" after this long without a pong. */
export const FROZEN_MS = 5000;
/** An app that commits nothing for two and a half refreshes at 60 Hz has stopped drawing. */
export const QUIET_MS = 42;
/** A later pong shows that the app was busy, and may be about to draw. */
const PROMPT_PONG_MS = 15;
/** An app that has drawn for this long without becoming idle is animating, and will not become quiet. */
const ANIMATION_MS = 1000;
/** How long the diagnosis of an exit may take. */
const LINGER_MS = 1000;
/** To look for a command's processes is slow. */
const PROCESS_POLL_MS = 100;
const ENDING_RULES = ['compositor-gone', 'protocol-error', 'crash', 'never-connected', 'command-failed'];

type Received = 'key' | 'button' | 'motion' | 'axis' | 'keymap' | 'focus';
const RECEIVED: Readonly<Record<string, Received | undefined>> = {
  'wl_keyboard.key': 'key',
  'wl_keyboard.keymap': 'keymap',
  'wl_keyboard.leave': 'focus',
  'wl_pointer.button': 'button',
  'wl_pointer.axis': 'axis',
  'wl_pointer.enter': 'motion',
  'wl_pointer.leave': 'motion',
  'wl_pointer.motion': 'motion',
  'wl_data_device.enter': 'motion',
  'wl_data_device.motion': 'motion',
  'wl_data_device.drop': 'button',
  'xdg_popup.popup_done': 'focus',
};

/** Knows what the app has received and whether it responds, and waits for that. It must be one of the session's sinks. */
export class Watcher implements Sink {
  readonly name = 'driver';
  /** How many events of each kind the apps have been sent. */
  readonly received: Record<Received, number> = {
    key: 0,
    button: 0,
    motion: 0,
    axis: 0,
    keymap: 0,
    focus: 0,
  };
  /** When the last commit came, of any surface. */
  committedMs = -Infinity;
  /** The time of the last commit before the app was last seen to be idle. */
  idleAfterMs: number | undefined;
  /** Why every action fails from now on. */
  aborted: string | undefined;
  run!: LiveRun;
  child: Child | undefined;
  launchedMs = 0;
  /** False for an app that never answers pings. */
  pings = true;
  /** When the command's exit was first noticed. */
  exitedMs: number | undefined;
  private leftovers = { timeMs: -Infinity, running: true };
  /** How long the app has drawn since it was last idle, not counting its stutters. */
  private drawnMs = 0;
  private lastHang: Extract<ModelEvent, { type: 'hang' }> | undefined;
  /** By client: when the last ping that it answered was sent, and how long that took. */
  private readonly pongs = new WeakMap<Client, { askedMs: number; tookMs: number }>();
  /** By client and serial: when each unanswered ping was sent. */
  private readonly unanswered = new WeakMap<Client, Map<unknown, number>>();

  message(message: Message, client: Client): void {
    const { object, spec, timeMs } = message;
    if (object.interface === 'xdg_wm_base') this.followPings(message, client);
    else if (spec.direction === 'event') {
      const kind = RECEIVED[`${object.interface}.${spec.name}`];
      if (kind) this.received[kind]++;
    } else if (spec.name === 'commit' && object.interface === 'wl_surface') {
      const gapMs = timeMs - this.committedMs;
      if (gapMs <= QUIET_MS) this.drawnMs += gapMs;
      else if (gapMs > ANIMATION_MS || this.idleAfterMs === this.committedMs) this.drawnMs = 0;
      this.committedMs = timeMs;
    }
  }

  event(event: ModelEvent): void {
    if (event.type === 'hang') this.lastHang = event;
  }

  now(): number {
    return this.run.session.now();
  }

  /** The app has stopped drawing. */
  get quiet(): boolean {
    return this.now() - this.committedMs >= QUIET_MS;
  }

  get windows(): Surface[] {
    return toplevelsOf(this.run.session.model.open.values());
  }

  /** Every window has acked its configures. */
  get configured(): boolean {
    return this.windows.every(({ handshake }) => handshake?.unacked.length === 0);
  }

  /** The command has failed, or has exited and left no client. A launcher may exit before the app that it forked connects. */
  get exited(): boolean {
    const { child } = this;
    if (!child?.exit) return false;
    const [{ open, clients }, nowMs] = [this.run.session.model, this.now()];
    this.exitedMs ??= nowMs;
    if (child.exit.status !== 0) return true;
    if (open.size > 0) return false;
    if (clients.some(({ frames }) => frames > 0) || nowMs - this.exitedMs > LATE_CONNECTION_MS) return true;
    if (nowMs - this.leftovers.timeMs >= PROCESS_POLL_MS)
      this.leftovers = { timeMs: nowMs, running: hasLeftovers(child) };
    return !this.leftovers.running;
  }

  /** The window that has the keyboard focus, itself or through a popup. */
  get focused(): Surface | undefined {
    const focus = this.seats.find(({ keyboard }) => keyboard?.focus?.mapped)?.keyboard?.focus;
    return focus && originOf(focus).window;
  }

  /** Where the app thinks that the pointer is. */
  get pointer(): WindowPoint | undefined {
    const { focus, position } = this.seats.find(({ pointer }) => pointer?.focus?.mapped)?.pointer ?? {};
    return focus && position && plus(originOf(focus), position);
  }

  /** Returns false if the time ran out. Throws if the app has ended first. */
  async within(limitMs: number, holds: () => unknown): Promise<boolean> {
    for (const endMs = this.now() + limitMs; ; await sleep(POLL_MS)) {
      if (this.aborted) throw new ActionError(this.aborted);
      this.run.source.catchUp();
      if (holds()) return true;
      this.requireRunning();
      if (this.now() >= endMs) return false;
    }
  }

  /** @param failure What to say if the time runs out. */
  async until(failure: string, holds: () => unknown, limitMs = DEFAULT_TIMEOUT_MS): Promise<void> {
    if (!(await this.within(limitMs, holds)))
      throw new ActionError(`${failure} within ${formatMs(limitMs)}.`);
  }

  /** Waits for something that the app's main thread must do, such as answering a query. */
  async answer<Result>(work: Promise<Result>): Promise<Result> {
    const done = work.then(
      () => true,
      () => true,
    );
    while (!(await Promise.race([done, sleep(QUIET_MS, false)]))) {
      await this.within(0, () => false);
      await Promise.race([done, this.pong()]);
    }
    return work;
  }

  /**
   * Waits until the apps have read their events. Returns whether one of them took long.
   * @param matters Other connections, such as a GPU driver's, may never be read.
   */
  async pong(matters = showsWindow): Promise<boolean> {
    const askedMs = this.now();
    const asked = [...this.run.session.model.open.values()].filter(
      (client) => this.pings && client.bound.has('xdg_wm_base') && matters(client),
    );
    const answered = (client: Client): boolean =>
      (this.pongs.get(client)?.askedMs ?? -Infinity) >= askedMs ||
      client.endedMs !== undefined ||
      !matters(client);
    this.run.source.ping();
    if (await this.within(FROZEN_MS, () => asked.every(answered)))
      return asked.some((client) => (this.pongs.get(client)?.tookMs ?? 0) > PROMPT_PONG_MS);
    const { lastHang: hang } = this;
    const why = hang && hang.timeMs >= askedMs && verdictSentence(hang, { escape: printable });
    throw new FrozenError(
      `the app is frozen: it has answered no ping for ${formatMs(FROZEN_MS)}.${why ? ` ${why}` : ''}`,
    );
  }

  /** Waits until the app has handled its events, and has drawn what it will. An app that has exited with 0 is idle. */
  async idle(limitMs = DEFAULT_TIMEOUT_MS): Promise<void> {
    const endMs = this.now() + limitMs;
    await this.pong();
    for (let busy = true; busy;) {
      const fromMs = this.now();
      const quiet = (): boolean => this.now() - Math.max(fromMs, this.committedMs) >= QUIET_MS;
      const animating = (): boolean => this.committedMs > fromMs && this.drawnMs >= ANIMATION_MS;
      const settled = (): boolean => this.ended || ((quiet() || animating()) && this.configured);
      if (!(await this.within(Math.max(endMs - fromMs, 2 * QUIET_MS), settled)))
        throw new ActionError(`the app did not become idle within ${formatMs(limitMs)}.`);
      // An app that is always busy must not be waited for forever.
      busy = !this.ended && (await this.pong()) && !animating() && this.now() < endMs;
    }
    this.idleAfterMs = this.committedMs;
    // Its windows go a moment before its exit status is known.
    if (this.windows.length === 0) await this.within(LINGER_MS, () => this.ended || this.windows.length > 0);
  }

  get seats(): Seat[] {
    return [...this.run.session.model.open.values()].flatMap(({ seats }) => [...seats]);
  }

  /** The command has exited with 0, and has left no client. */
  private get ended(): boolean {
    return this.child?.exit?.status === 0 && this.exited;
  }

  /** The model's `ping` events will not do: they wait for earlier frames to be classified, for up to a second. */
  private followPings({ spec, args, timeMs }: Message, client: Client): void {
    const sent = this.unanswered.get(client) ?? new Map<unknown, number>();
    this.unanswered.set(client, sent);
    if (spec.name === 'ping') sent.set(args.serial, timeMs);
    const askedMs = spec.name === 'pong' ? sent.get(args.serial) : undefined;
    if (askedMs === undefined) return;
    for (const [serial, sentMs] of sent) if (sentMs <= askedMs) sent.delete(serial);
    this.pongs.set(client, { askedMs, tookMs: timeMs - askedMs });
  }

  private requireRunning(): void {
    const { model, stopping } = this.run.session;
    const exit = this.child?.exit;
    if (stopping) throw new ActionError('the run has ended.');
    if (!exit || !this.exited) return;
    const finding = model.findings.list().find(({ rule }) => ENDING_RULES.includes(rule));
    // The diagnosis needs the app's last requests, and the record of its exit.
    if (!finding && this.now() - (this.exitedMs ?? 0) < LINGER_MS) return;
    const output = this.child?.lastOutput(1).map((line) => ` Last output: ${line}`);
    throw new ActionError((finding?.message ?? `the app ${exit.text}.`) + output?.join(''));
  }
}

function showsWindow(client: Client): boolean {
  return (
    toplevelsOf([client]).length > 0 ||
    [...client.surfaces].some(({ role, mapped }) => role === 'layer_surface' && mapped)
  );
}
