import type { Message, WaylandObject } from '@wlhax/wire';
import type { Client, RoleTally } from './client';
import type { Handshake } from './handshake';
import { MAX_KEPT_MESSAGE_BYTES, MAX_MESSAGES_PER_FRAME, MAX_OUTSTANDING } from '../limits';
import { Picture } from './picture';
import { Spells, type Spell } from './spells';
import { SurfaceState, type FrameCallback } from './surface-state';
import type { ExplicitSync } from './trackers/explicit-sync';
import type { LayerSurface } from './trackers/layer-shell';
import type { Output } from './trackers/output';
import type { Stack, Subsurface } from './trackers/subsurface';
import type { Popup, Toplevel } from './trackers/xdg-shell';

export type Role =
  'xdg_toplevel' | 'xdg_popup' | 'subsurface' | 'cursor' | 'drag_icon' | 'layer_surface' | 'none';

export class Surface {
  role: Role = 'none';
  commits = 0;
  /** Commits that were applied with a new buffer. */
  frames = 0;
  ended = false;
  readonly pending = new SurfaceState();
  /** What a synchronized subsurface has committed and its parent has not yet applied. */
  cached: SurfaceState | undefined;
  readonly current = new SurfaceState();
  readonly picture = new Picture();

  callbacksAsked = 0;
  callbacksAnswered = 0;
  /** Committed and not yet answered, oldest first. */
  readonly waiting = new Set<FrameCallback>();
  /** Live buffers that were last committed to this surface, and how many of them the compositor holds. */
  buffersOwned = 0;
  buffersHeld = 0;

  readonly outputs = new Set<Output>();
  /** When its toplevel had these states. */
  readonly suspended = new Spells();
  readonly focused = new Spells();
  preferredScale: number | undefined;
  preferredTransform: number | undefined;
  fractionalScale: number | undefined;
  idleInhibitors = 0;
  /** It uses `wp_fifo_v1`, and `wp_commit_timer_v1`. */
  fifo = false;
  timed = false;

  handshake: Handshake | undefined;
  toplevel: Toplevel | undefined;
  popup: Popup | undefined;
  layer: LayerSurface | undefined;
  subsurface: Subsurface | undefined;
  /** Present once it has had a subsurface. */
  stack: Stack | undefined;
  explicitSync: ExplicitSync | undefined;

  private tally: RoleTally;
  private messages: Message[] = [];
  private entered = false;
  private readonly offScreen = new Spells();

  /** @param seenFromStart False in an excerpt that began after the surface was made. */
  constructor(
    readonly object: WaylandObject,
    readonly client: Client,
    readonly seenFromStart: boolean,
  ) {
    this.tally = client.tally('none');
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

  /** Of the fastest output that it is on. Where that is not known, of the fastest that there is. */
  get refreshMs(): number | undefined {
    const { outputs } = this.outputs.size > 0 ? this : this.root;
    let hertz = 0;
    for (const { refreshHz = 0 } of outputs.size > 0 ? outputs : this.client.outputs)
      hertz = Math.max(hertz, refreshHz);
    return hertz > 0 ? 1000 / hertz : undefined;
  }

  /** Of the slowest output that it is on, or 0. The compositor may pace it by any of them. */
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

  /** A callback whose id was freed without an answer is not waiting any more. */
  get oldestWaiting(): FrameCallback | undefined {
    for (const callback of this.waiting) if (!callback.object.deleted) return callback;
    return undefined;
  }

  /** The compositor's word that nobody could see it. A parent also leaves an output when this surface covers it. */
  hiddenWithin(fromMs: number, toMs: number): Spell | undefined {
    const own = this.root.suspended.within(fromMs, toMs) ?? this.offScreen.within(fromMs, toMs);
    return own ?? (this.entered ? undefined : this.subsurface?.parent?.hiddenWithin(fromMs, toMs));
  }

  /** It has entered an output, or left one. */
  noteOutputs(timeMs: number): void {
    this.entered = true;
    this.offScreen.set(this.outputs.size === 0, timeMs);
  }

  assignRole(role: Role): void {
    this.role = role;
    this.tally = this.client.tally(role);
  }

  /** Keeps a message for the next frame's record. */
  note(message: Message): void {
    if (this.messages.length < MAX_MESSAGES_PER_FRAME - 1 && message.bytes <= MAX_KEPT_MESSAGE_BYTES) {
      this.messages.push(message);
    }
  }

  /** What was noted since the last call, up to the message that made a frame. */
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
    this.tally.commits++;
    this.note(message);
    if (pending.attached && pending.buffer) {
      pending.buffer.commit(this, message.timeMs);
      if (pending.release)
        Object.assign(pending.release, { buffer: pending.buffer, use: pending.buffer.uses });
    }
    this.handshake?.commit(message, pending.attached && pending.buffer === null && this.mapped);
    this.explicitSync?.commit();
    if (this.synchronized) {
      (this.cached ??= new SurfaceState()).take(pending);
      this.subsurface?.parent?.stack?.mark(this);
    } else if (this.cached) {
      this.cached.take(pending);
      this.applyCached(message);
    } else this.apply(pending, message);
  }

  /** @param inherited The parent's callback, which also paces a synchronized child that asks for none. */
  applyCached(cause: Message, inherited?: FrameCallback): void {
    const { cached } = this;
    this.cached = undefined;
    if (cached) this.apply(cached, cause, inherited);
    else this.stack?.applyChildren(cause, inherited);
  }

  /** The surface is gone; its figures stay. */
  retire(): void {
    this.ended = true;
    this.client.observer.retired(this);
    this.messages = [];
    this.waiting.clear();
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
      this.picture.add(current, cause.timeMs);
      this.tally.frames++;
      client.frames++;
    }
    const { callbacks } = current;
    for (let index = 0; index < callbacks.length; index++) {
      callbacks[index].committedMs = cause.timeMs;
      if (this.waiting.size < MAX_OUTSTANDING) this.waiting.add(callbacks[index]);
    }
    const pacing = callbacks.length > 0 ? callbacks[0] : inherited;
    client.observer.applied(this, cause, pacing);
    this.stack?.apply(cause, pacing);
  }
}
