import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client, RoleCounts } from './client';
import type { Handshake } from './handshake';
import { MAX_KEPT_MESSAGE_BYTES, MAX_MESSAGES_PER_FRAME, MAX_OUTSTANDING } from '../limits';
import { ContentStats } from './content-stats';
import { IntervalHistory, type Interval } from './interval-history';
import { historyOfSurface, type SurfaceHistory } from './surface-history';
import { SurfaceState, type FrameCallback } from './surface-state';
import type { ExplicitSync } from './trackers/explicit-sync';
import type { LayerSurface } from './trackers/layer-shell';
import type { WaylandOutput } from './trackers/output';
import type { SubsurfaceStack, Subsurface } from './trackers/subsurface';
import type { Popup, Toplevel } from './trackers/xdg-shell';

export type Role =
  'xdg_toplevel' | 'xdg_popup' | 'subsurface' | 'cursor' | 'drag_icon' | 'layer_surface' | 'none';

export class Surface {
  role: Role = 'none';
  commits = 0;
  /** Commits that were applied with a new buffer. */
  frames = 0;
  ended = false;
  /** Counts a client's surfaces from 1. Unlike an object's ordinal, it does not depend on the known protocols. */
  readonly number: number;
  readonly history: SurfaceHistory;
  readonly pending = new SurfaceState();
  /** What a synchronized subsurface has committed and its parent has not yet applied. */
  cached: SurfaceState | undefined;
  readonly current = new SurfaceState();
  readonly content: ContentStats;

  callbacksRequested = 0;
  callbacksAnswered = 0;
  /** Frame callbacks that are committed and not yet answered, oldest first. */
  readonly pendingCallbacks = new Set<FrameCallback>();
  /** Live buffers that were last committed to this surface, and how many of them the compositor holds. */
  buffersOwned = 0;
  buffersHeld = 0;

  readonly outputs = new Set<WaylandOutput>();
  /** When its toplevel was suspended, and when it was activated. */
  readonly suspended = new IntervalHistory();
  readonly focused = new IntervalHistory();
  preferredScale: number | undefined;
  preferredTransform: number | undefined;
  fractionalScale: number | undefined;
  idleInhibitors = 0;
  /** Whether it uses `wp_fifo_v1`, and `wp_commit_timer_v1`. */
  fifo = false;
  timed = false;

  handshake: Handshake | undefined;
  toplevel: Toplevel | undefined;
  popup: Popup | undefined;
  layer: LayerSurface | undefined;
  subsurface: Subsurface | undefined;
  /** Defined once the surface has had a subsurface. */
  stack: SubsurfaceStack | undefined;
  explicitSync: ExplicitSync | undefined;

  private roleCounts: RoleCounts;
  private messages: Message[] = [];
  private entered = false;
  private readonly offScreen = new IntervalHistory();

  /** @param seenFromStart False in a log excerpt that begins after the surface was created. */
  constructor(
    readonly object: WaylandObject,
    readonly client: Client,
    readonly seenFromStart: boolean,
  ) {
    this.number = ++client.surfacesCreated;
    this.history = historyOfSurface(object);
    this.content = new ContentStats(!seenFromStart);
    this.roleCounts = client.countsFor('none');
  }

  get id(): number {
    return this.object.id;
  }

  get title(): string | undefined {
    return this.toplevel?.title ?? this.layer?.namespace;
  }

  /** The window that a subsurface is part of. */
  get root(): Surface {
    return this.subsurface?.parent?.root ?? this;
  }

  get synchronized(): boolean {
    const { subsurface } = this;
    return subsurface?.parent !== undefined && (subsurface.sync || subsurface.parent.synchronized);
  }

  get mapped(): boolean {
    if (this.current.buffer === null) return false;
    return this.role !== 'subsurface' || this.subsurface?.parent?.mapped === true;
  }

  get hidden(): boolean {
    return this.hiddenWithin(Number.MAX_VALUE, Infinity) !== undefined;
  }

  /** The refresh interval of the fastest output that the surface is on, or of any output if that is not known. */
  get refreshMs(): number | undefined {
    const { outputs } = this.outputs.size > 0 ? this : this.root;
    let hertz = 0;
    for (const { refreshHz = 0 } of outputs.size > 0 ? outputs : this.client.outputs)
      hertz = Math.max(hertz, refreshHz);
    return hertz > 0 ? 1000 / hertz : undefined;
  }

  /**
   * The refresh interval of the slowest output that the surface is on, or 0. The compositor may pace it by any of them.
   */
  get slowestRefreshMs(): number {
    let slowestMs = 0;
    for (const { refreshHz } of (this.outputs.size > 0 ? this : this.root).outputs)
      if (refreshHz) slowestMs = Math.max(slowestMs, 1000 / refreshHz);
    return slowestMs;
  }

  /** With explicit sync, a release happens on a timeline that only the fence probe can see. */
  get releasesHidden(): boolean {
    return this.explicitSync?.releasesHidden === true;
  }

  /** Skips a callback whose id was freed without `done`, since that one will never be answered. */
  get oldestPendingCallback(): FrameCallback | undefined {
    for (const callback of this.pendingCallbacks) if (!callback.object.deleted) return callback;
    return undefined;
  }

  /**
   * When the compositor said that the surface was not visible. A subsurface's own `enter` overrides its parent's state,
   * because a parent leaves its output when the subsurface covers it.
   */
  hiddenWithin(fromMs: number, toMs: number): Interval | undefined {
    const own = this.root.suspended.within(fromMs, toMs) ?? this.offScreen.within(fromMs, toMs);
    return own ?? (this.entered ? undefined : this.subsurface?.parent?.hiddenWithin(fromMs, toMs));
  }

  /** Call after the surface has entered or left an output. */
  noteOutputs(timeMs: number): void {
    this.entered = true;
    this.offScreen.set(this.outputs.size === 0, timeMs);
  }

  assignRole(role: Role): void {
    this.role = role;
    this.roleCounts = this.client.countsFor(role);
  }

  /** Keeps a message for the next frame's record. */
  keepMessage(message: Message): void {
    if (this.messages.length < MAX_MESSAGES_PER_FRAME - 1 && message.bytes <= MAX_KEPT_MESSAGE_BYTES) {
      this.messages.push(message);
    }
  }

  /** The messages kept since the last call, ending with the one that caused the frame. */
  takeMessages(cause: Message): Message[] {
    const { messages } = this;
    this.messages = [];
    if (messages.at(-1) !== cause) messages.push(cause);
    return messages;
  }

  interrupt(certain = true): void {
    this.client.observer.interrupted(this, certain);
  }

  commit(message: Message): void {
    const { pending } = this;
    this.commits++;
    this.roleCounts.commits++;
    this.keepMessage(message);
    if (pending.attached && pending.buffer) {
      pending.buffer.commit(this, message.timeMs);
      if (pending.release)
        Object.assign(pending.release, { buffer: pending.buffer, use: pending.buffer.uses });
    }
    this.handshake?.commit(message, pending.attached && pending.buffer === null && this.mapped);
    this.explicitSync?.commit();
    if (this.synchronized) {
      (this.cached ??= new SurfaceState()).take(pending);
      this.subsurface?.parent?.stack?.markChanged(this);
    } else if (this.cached) {
      this.cached.take(pending);
      this.applyCached(message);
    } else this.apply(pending, message);
  }

  /** @param inherited The parent's frame callback, which also paces a synchronized child that requests none. */
  applyCached(cause: Message, inherited?: FrameCallback): void {
    const { cached } = this;
    this.cached = undefined;
    if (cached) this.apply(cached, cause, inherited);
    else this.stack?.applyChildren(cause, inherited);
  }

  /** Releases the state of a destroyed surface, and keeps its figures. */
  retire(): void {
    this.ended = true;
    this.client.observer.retired(this);
    this.messages = [];
    this.pendingCallbacks.clear();
    this.outputs.clear();
    this.pending.reset();
    this.current.reset();
    this.cached = this.handshake = undefined;
  }

  private apply(state: SurfaceState, cause: Message, inherited?: FrameCallback): void {
    const { current, client } = this;
    current.reset();
    current.take(state);
    if (current.attached && current.buffer) {
      this.frames++;
      this.content.add(current, cause.timeMs);
      this.roleCounts.frames++;
      client.frames++;
    }
    const { callbacks } = current;
    for (let index = 0; index < callbacks.length; index++) {
      callbacks[index].committedMs = cause.timeMs;
      if (this.pendingCallbacks.size < MAX_OUTSTANDING) this.pendingCallbacks.add(callbacks[index]);
    }
    const pacing = callbacks.length > 0 ? callbacks[0] : inherited;
    client.observer.applied(this, cause, pacing);
    this.stack?.apply(cause, pacing);
  }
}
