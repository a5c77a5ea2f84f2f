import { causeOf } from '@wlhax/sys';
import { HEADER_BYTES, messageSize, type Direction } from '@wlhax/wire';
import { Consistency } from './consistency';
import { type AnyArgs, type ProtocolObject, type EditAction } from './edit';
import { GlobalRegistry, type GlobalRegistryState } from './global-registry';
import { HeldEvents } from './held-events';
import { isOwn, PADDING, IdMap, type IdMapState } from './id-map';
import type { MessageInfo } from './message-info';
import { interfaceOf, ObjectTracker, type TrackedObject, type PendingMessage } from './object-tracker';
import { apply, infoNamed, sameValues } from './pending-message';
import { Outputs } from './outputs';
import { RunningEdit, type EditSpec, type AnyHandler } from './running-edit';
import { Serials, type SerialState } from './serials';
import { bytesOf, Upstream, type EditorOutput } from './upstream';

const DELETE_ID = (12 << 16) | 1;
const INVALID_OBJECT = 0;
const UNREAD: AnyArgs = {};

/** Everything that another process needs to continue the connection, with no edits. */
export interface EditorState {
  readonly objects: Map<number, TrackedObject>;
  readonly ids: IdMapState;
  readonly globals: GlobalRegistryState;
  readonly serials: SerialState;
}

type Route = readonly [RunningEdit, AnyHandler];

/** Passes one connection's messages through its edits, and keeps the streams that both sides see valid. */
export class Editor {
  readonly objects: ObjectTracker;
  readonly upstream: Upstream;
  readonly globals: GlobalRegistry;
  readonly serials: Serials;
  readonly outputs: Outputs;
  private readonly consistency: Consistency;
  timeMs = 0;
  /** The next time at which `tick` has work to do. */
  dueMs = Infinity;
  private running: RunningEdit[] = [];
  /** The handlers for each message, by its `MessageInfo.index`. */
  private routes: (readonly Route[] | undefined)[] = [];
  private readonly held = new HeldEvents();
  private readonly deferred: (() => void)[] = [];
  /** The direction of the current message. */
  private direction: Direction | undefined;
  private refused = false;

  constructor(
    readonly output: EditorOutput,
    state?: EditorState,
  ) {
    this.objects = new ObjectTracker(state?.objects);
    this.upstream = new Upstream(this.objects, new IdMap(state?.ids), output, false);
    this.globals = new GlobalRegistry(state?.globals);
    this.serials = new Serials(state?.serials);
    this.outputs = new Outputs(this.objects, this.globals, this.send.bind(this), this.defer.bind(this));
    this.consistency = new Consistency(this.objects, this.globals, this.serials, this.outputs);
  }

  /** Switch the edits off first, so that no events are held. */
  get state(): EditorState {
    const { objects, upstream, globals, serials } = this;
    return { objects: objects.byId, ids: upstream.ids.state, globals: globals.state, serials: serials.state };
  }

  /** Starts and stops edits so that exactly these run. */
  setEdits(specs: readonly EditSpec[], timeMs: number): void {
    this.timeMs = timeMs;
    for (const edit of this.running.toReversed()) if (!specs.includes(edit.spec)) this.stop(edit);
    for (const one of specs) {
      if (this.running.some((edit) => edit.spec === one)) continue;
      const edit = new RunningEdit(one, this);
      this.setRunning([...this.running, edit]);
      this.attempt(edit, edit.handlers.start);
      this.runDeferred();
    }
  }

  /** Processes a run of whole messages. */
  take(direction: Direction, timeMs: number, view: DataView, start: number, end: number): void {
    this.timeMs = timeMs;
    for (let at = start; at < end && !this.refused; at += messageSize(view, at)) {
      this.direction = direction;
      if (direction === 'request') this.request(view, at);
      else this.event(view, at);
      this.direction = undefined;
      if (this.deferred.length > 0) this.runDeferred();
    }
  }

  tick(timeMs: number): void {
    this.timeMs = timeMs;
    for (const edit of this.running)
      while (this.running.includes(edit) && edit.dueMs <= timeMs) edit.runNextTimer();
    this.flushHeld();
    this.runDeferred();
    this.dueMs = Math.min(this.held.dueMs, ...this.running.map((edit) => edit.dueMs));
  }

  /** Pings the app, if it has bound `xdg_wm_base`. */
  ping(): void {
    for (const shell of this.objects.all('xdg_wm_base').slice(0, 1))
      this.send(shell, 'xdg_wm_base.ping', { serial: this.serials.fresh() });
  }

  defer(step: () => void): void {
    this.deferred.push(step);
  }

  attempt(edit: RunningEdit, step: (() => void) | undefined): void {
    try {
      step?.();
    } catch (error) {
      this.fail(edit, error);
    }
  }

  send(object: TrackedObject, name: string, args: AnyArgs): boolean {
    const info = infoNamed(object, name);
    if (!object.alive || object.version < info.spec.since) return false;
    if (this.direction && this.direction !== info.spec.direction)
      this.defer(() => this.send(object, name, args));
    else if (info.spec.direction === 'request') this.upstream.request(object, info, args);
    else this.sendToApp({ object, info, args, view: undefined, at: 0 }, true);
    return true;
  }

  resend(object: TrackedObject, name: string, implied: AnyArgs | undefined): boolean {
    const args = object.real?.[name] ?? implied;
    const message = args && { object, info: infoNamed(object, name), args, view: undefined, at: 0 };
    if (!message || object.muted || object.version < message.info.spec.since) return false;
    if (!this.runEdits(message, undefined) || sameValues(message.args, object.last?.[name] ?? implied))
      return false;
    return this.send(object, name, message.args);
  }

  inject(object: TrackedObject, name: string, args: AnyArgs): void {
    this.editEvent({ object, info: infoNamed(object, name), args, view: undefined, at: 0 }, undefined);
  }

  release(edit: RunningEdit, object?: ProtocolObject): void {
    this.held.free(edit, object);
    this.defer(() => this.flushHeld());
  }

  private setRunning(running: RunningEdit[]): void {
    this.running = running;
    this.routes = [];
    this.upstream.hasObjects = running.some(({ spec }) => spec.edit.hasObjects);
  }

  private stop(edit: RunningEdit): void {
    if (!this.running.includes(edit)) return;
    this.setRunning(this.running.filter((other) => other !== edit));
    this.attempt(edit, edit.handlers.stop);
    this.release(edit);
    this.runDeferred();
    if (!this.upstream.hasObjects) this.upstream.destroyBelow(Infinity);
  }

  private fail(edit: RunningEdit, error: unknown): void {
    this.output.note(
      `The edit ${edit.spec.what} failed on a connection and is off there: ${causeOf(error)}.`,
    );
    this.defer(() => this.stop(edit));
  }

  private runDeferred(): void {
    for (let step; (step = this.deferred.shift());) step();
  }

  private route(info: MessageInfo): readonly Route[] {
    return (this.routes[info.index] ??= this.running.flatMap((edit): Route[] => {
      const handler = (edit.handlers as Record<string, AnyHandler | undefined>)[info.name];
      return handler ? [[edit, handler]] : [];
    }));
  }

  /** Undefined for a message that cannot be decoded. The arguments are decoded only if something needs them. */
  private parse(
    object: TrackedObject | undefined,
    info: MessageInfo | undefined,
    view: DataView,
    at: number,
  ): PendingMessage | undefined {
    if (!object || !info) return undefined;
    const needed =
      info.mustForward ||
      info.remembered ||
      info.namesObject ||
      object.interface === 'wl_registry' ||
      this.route(info).length > 0;
    const args = needed ? this.objects.read(object, info, view, at) : UNREAD;
    return args && { object, info, args, view, at };
  }

  private request(view: DataView, at: number): void {
    const object = this.objects.byId.get(view.getUint32(at, true));
    const info = object && interfaceOf(object)?.message('request', view.getUint16(at + 4, true));
    const message = this.parse(object, info, view, at);
    const own = message && this.consistency.request(message);
    const forwarded = !message || (typeof own !== 'string' && this.runEdits(message, undefined));
    this.output.record('request', false, view, at, at + messageSize(view, at));
    if (!message) return this.upstream.forward(view, at, undefined);
    if (typeof own === 'string') return this.refuse(message.object, own);
    this.objects.record(message);
    if (message.info.name === 'wl_fixes.destroy_registry' && message.args.registry)
      this.objects.end(message.args.registry as TrackedObject, false);
    if (forwarded && apply(message, own)) this.upstream.forward(bytesOf(message), message.at, message);
  }

  private refuse(object: TrackedObject, message: string): void {
    this.direction = undefined;
    this.send(this.objects.display, 'wl_display.error', { object_id: object, code: INVALID_OBJECT, message });
    this.refused = true;
    this.output.refuse();
  }

  private event(source: DataView, sourceAt: number): void {
    const id = this.upstream.targetOf(source, sourceAt);
    if (id === 1 && source.getUint32(sourceAt + 4, true) === DELETE_ID)
      return this.deleteId(source, sourceAt);
    if (id === PADDING && this.upstream.ids.inUse) return;
    const object = this.objects.byId.get(id);
    const info = object && interfaceOf(object)?.message('event', source.getUint16(sourceAt + 4, true));
    const copy = this.upstream.translated(source, sourceAt, id, info?.spec);
    const view = copy ?? source;
    const at = copy ? 0 : sourceAt;
    if (isOwn(id)) return this.output.record('event', true, view, at, at + messageSize(view, at));
    const message = this.parse(object, info, view, at);
    if (!message) return this.sendBytesToApp(view, at);
    if (message.info.remembered) (message.object.real ??= {})[message.info.name] = message.args;
    if (!apply(message, this.consistency.event(message))) return;
    if (this.held.full) {
      this.held.expire();
      this.flushHeld();
    }
    if (message.object.held === 0 || message.info.mustForward) this.editEvent(message, undefined);
    else this.held.add({ message, subject: message.object, holder: undefined, untilMs: 0 }, this.timeMs);
  }

  private deleteId(view: DataView, at: number): void {
    const slot = view.getUint32(at + HEADER_BYTES, true);
    const id = this.upstream.freed(slot);
    if (id === PADDING && slot !== PADDING) return;
    const subject = this.objects.byId.get(id);
    if (id !== slot) [view, at] = [this.upstream.deleteIdFor(view, at, id), 0];
    if (subject?.held) {
      const { display } = this.objects;
      const message = {
        object: display,
        info: infoNamed(display, 'wl_display.delete_id'),
        args: { id },
        view,
        at,
      };
      return this.held.add({ message, subject, holder: undefined, untilMs: 0 }, this.timeMs);
    }
    if (subject) this.objects.end(subject, true);
    if (isOwn(id)) this.output.record('event', true, view, at, at + messageSize(view, at));
    else this.sendBytesToApp(view, at);
  }

  /** @param after The edit that held the event. Only later edits see it. */
  private editEvent(message: PendingMessage, after: object | undefined): void {
    const { direction } = this;
    this.direction = 'event';
    if (this.runEdits(message, after) && !this.consistency.refuses(message)) this.sendToApp(message, false);
    this.direction = direction;
  }

  /** Returns whether the message is to be forwarded now. */
  private runEdits(message: PendingMessage, after: object | undefined): boolean {
    const { object, info } = message;
    const steps = this.route(info);
    for (
      let index = after ? steps.findIndex(([edit]) => edit === after) + 1 : 0;
      index < steps.length;
      index++
    ) {
      const [edit, handler] = steps[index];
      let action: EditAction;
      try {
        action = handler(message.args, object);
      } catch (error) {
        this.fail(edit, error);
      }
      if (action && !(action.type === 'change' && sameValues(action.args, message.args))) edit.noteEffect();
      if (action?.type !== 'hold') {
        if (!apply(message, action)) return false;
        continue;
      }
      // Counted from its arrival, so that the delay does not add up behind earlier events.
      const untilMs = (message.arrivedMs ?? this.timeMs) + action.forMs;
      if (info.spec.direction === 'event' && !info.mustForward && untilMs > this.timeMs) {
        this.held.add({ message, subject: object, holder: edit, untilMs }, this.timeMs);
        this.dueMs = Math.min(this.dueMs, untilMs);
        return false;
      }
    }
    return true;
  }

  private flushHeld(): void {
    this.held.flush(this.timeMs, ({ message, subject, holder }) => {
      if (message.object === subject) return this.editEvent(message, holder);
      this.objects.end(subject, true);
      this.sendBytesToApp(bytesOf(message), message.at);
    });
  }

  private sendToApp(message: PendingMessage, own: boolean): void {
    this.consistency.sent(message, own);
    this.objects.record(message);
    this.sendBytesToApp(bytesOf(message), message.at);
  }

  private sendBytesToApp(view: DataView, at: number): void {
    const end = at + messageSize(view, at);
    this.output.record('event', false, view, at, end);
    this.output.deliver('event', view, at, end);
  }
}
