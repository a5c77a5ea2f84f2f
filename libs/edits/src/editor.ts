import { HEADER_BYTES, messageSize, type Direction } from '@wlhax/wire';
import { causeOf } from '../user-error';
import { drop, pass, type AnyArgs, type Thing, type Verdict } from './edit';
import { HeldEvents } from './held-events';
import { Offers, type OfferState } from './offers';
import type { Plan } from './plans';
import { RunningEdit, type Chosen, type Handler } from './running-edit';
import { QUESTIONS, Serials, type SerialState } from './serials';
import { isOwn, NOBODY, Slots, type SlotState } from './slots';
import { kindOfEntry, Things, type Entry, type Passage } from './things';
import { bytesOf, Wiring, type Outlet } from './wiring';

const DELETE_ID = (12 << 16) | 1;
const INVALID_OBJECT = 0;
const UNREAD: AnyArgs = {};

/** All that another thread or process needs to carry on, with no edit. */
export interface EditorState {
  readonly things: Map<number, Entry>;
  readonly slots: SlotState;
  readonly offers: OfferState;
  readonly serials: SerialState;
}

type Step = readonly [RunningEdit, Handler];

/** Takes one connection's messages through its edits, and keeps what both sides see a valid stream. */
export class Editor {
  readonly things: Things;
  readonly wiring: Wiring;
  readonly offers: Offers;
  readonly serials: Serials;
  timeMs = 0;
  /** When `tick` has work to do. */
  dueMs = Infinity;
  private running: RunningEdit[] = [];
  /** By a plan's index. */
  private routes: (readonly Step[] | undefined)[] = [];
  private readonly held = new HeldEvents();
  private readonly deferred: (() => void)[] = [];
  /** Of the message at hand. */
  private direction: Direction | undefined;
  private refused = false;

  constructor(
    readonly outlet: Outlet,
    state?: EditorState,
  ) {
    this.things = new Things(state?.things);
    this.wiring = new Wiring(this.things, new Slots(state?.slots), outlet, false);
    this.offers = new Offers(state?.offers);
    this.serials = new Serials(state?.serials);
  }

  /** Switch the edits off first, so that nothing is held. */
  get state(): EditorState {
    const { things, wiring, offers, serials } = this;
    return { things: things.byId, slots: wiring.slots.state, offers: offers.state, serials: serials.state };
  }

  /** Switches edits on and off until those are the ones that run. */
  choose(chosen: readonly Chosen[], timeMs: number): void {
    this.timeMs = timeMs;
    for (const edit of this.running.toReversed()) if (!chosen.includes(edit.chosen)) this.stop(edit);
    for (const one of chosen) {
      if (this.running.some((edit) => edit.chosen === one)) continue;
      const edit = new RunningEdit(one, this);
      this.setRunning([...this.running, edit]);
      this.attempt(edit, edit.handlers.start);
      this.runDeferred();
    }
  }

  /** Takes whole messages. */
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
    for (const edit of this.running) while (this.running.includes(edit) && edit.dueMs <= timeMs) edit.ring();
    this.flushHeld();
    this.runDeferred();
    this.dueMs = Math.min(this.held.dueMs, ...this.running.map((edit) => edit.dueMs));
  }

  /** Pings the app, if it has bound `xdg_wm_base`. */
  ping(): void {
    for (const shell of this.things.all('xdg_wm_base').slice(0, 1))
      this.add(shell, 'xdg_wm_base.ping', { serial: this.serials.fresh() });
  }

  defer(step: () => void): void {
    this.deferred.push(step);
  }

  /** An edit that throws is switched off, and the connection lives on. */
  attempt(edit: RunningEdit, step: (() => void) | undefined): void {
    try {
      step?.();
    } catch (error) {
      this.fail(edit, error);
    }
  }

  /** A message from an edit. */
  add(object: Entry, name: string, args: AnyArgs): void {
    const plan = planNamed(object, name);
    if (this.direction !== undefined && this.direction !== plan.spec.direction)
      return this.defer(() => this.add(object, name, args));
    if (!object.alive || object.version < plan.spec.since) return;
    if (plan.spec.direction === 'request') this.wiring.request(object, plan, args);
    else this.show({ object, plan, args, view: undefined, at: 0 }, true);
  }

  /** An event that goes through the edits as if the compositor had sent it. */
  pretend(object: Entry, name: string, args: AnyArgs): void {
    this.editEvent({ object, plan: planNamed(object, name), args, view: undefined, at: 0 }, undefined);
  }

  release(edit: RunningEdit, object?: Thing): void {
    this.held.free(edit, object);
    this.defer(() => this.flushHeld());
  }

  private setRunning(running: RunningEdit[]): void {
    this.running = running;
    this.routes = [];
    this.wiring.hasObjects = running.some(({ chosen }) => chosen.edit.hasObjects);
  }

  private stop(edit: RunningEdit): void {
    if (!this.running.includes(edit)) return;
    this.setRunning(this.running.filter((other) => other !== edit));
    this.attempt(edit, edit.handlers.stop);
    this.release(edit);
    this.runDeferred();
    if (!this.wiring.hasObjects) this.wiring.destroyBelow(Infinity);
  }

  private fail(edit: RunningEdit, error: unknown): void {
    this.outlet.note(
      `The edit ${edit.chosen.what} failed on a connection and is off there: ${causeOf(error)}.`,
    );
    this.defer(() => this.stop(edit));
  }

  private runDeferred(): void {
    for (let step; (step = this.deferred.shift());) step();
  }

  private route(plan: Plan): readonly Step[] {
    return (this.routes[plan.index] ??= this.running.flatMap((edit): Step[] => {
      const handler = (edit.handlers as Record<string, Handler | undefined>)[plan.name];
      return handler ? [[edit, handler]] : [];
    }));
  }

  /** Undefined for a message that cannot be read. It reads the arguments only if something needs them. */
  private open(
    object: Entry | undefined,
    plan: Plan | undefined,
    view: DataView,
    at: number,
  ): Passage | undefined {
    if (!object || !plan) return undefined;
    const needed =
      plan.bound || plan.remembered || object.interface === 'wl_registry' || this.route(plan).length > 0;
    const args = needed ? this.things.read(object, plan, view, at) : UNREAD;
    return args && { object, plan, args, view, at };
  }

  private request(view: DataView, at: number): void {
    const object = this.things.byId.get(view.getUint32(at, true));
    const plan = object && kindOfEntry(object)?.plan('request', view.getUint16(at + 4, true));
    const passage = this.open(object, plan, view, at);
    const own = passage && this.checkRequest(passage);
    const goes = !passage || (typeof own !== 'string' && this.runEdits(passage, undefined));
    this.outlet.record('request', false, view, at, at + messageSize(view, at));
    if (!passage) return this.wiring.forward(view, at, undefined);
    if (typeof own === 'string') return this.refuse(passage.object, own);
    this.things.saw(passage);
    if (passage.plan.name === 'wl_fixes.destroy_registry' && passage.args.registry)
      this.things.end(passage.args.registry as Entry, false);
    if (goes && apply(passage, own)) this.wiring.forward(bytesOf(passage), passage.at, passage);
  }

  /** What wlhax's earlier edits mean for this request, or the error that it earns. */
  private checkRequest({ object, plan, args }: Passage): Verdict | string {
    switch (plan.name) {
      case 'wl_registry.bind':
        return this.offers.bound(args.id as Entry, args.name as number);
      case 'wl_fixes.ack_global_remove':
        return this.offers.acknowledged(args.name as number);
      case 'xdg_surface.ack_configure':
      case 'xdg_wm_base.pong':
        return this.serials.answered(object, args.serial as number);
      default:
        return pass;
    }
  }

  private refuse(object: Entry, message: string): void {
    this.direction = undefined;
    this.add(this.things.display, 'wl_display.error', { object_id: object, code: INVALID_OBJECT, message });
    this.refused = true;
    this.outlet.refuse();
  }

  private event(source: DataView, sourceAt: number): void {
    const id = this.wiring.targetOf(source, sourceAt);
    if (id === 1 && source.getUint32(sourceAt + 4, true) === DELETE_ID)
      return this.deleteId(source, sourceAt);
    if (id === NOBODY && this.wiring.slots.inUse) return;
    const object = this.things.byId.get(id);
    const plan = object && kindOfEntry(object)?.plan('event', source.getUint16(sourceAt + 4, true));
    const copy = this.wiring.translated(source, sourceAt, id, plan?.spec);
    const view = copy ?? source;
    const at = copy ? 0 : sourceAt;
    if (isOwn(id)) return this.outlet.record('event', true, view, at, at + messageSize(view, at));
    const passage = this.open(object, plan, view, at);
    if (!passage) return this.showBytes(view, at);
    if (passage.plan.remembered) (passage.object.real ??= {})[passage.plan.name] = passage.args;
    if (!apply(passage, this.checkEvent(passage))) return;
    if (passage.object.held === 0 || passage.plan.bound) this.editEvent(passage, undefined);
    else this.held.add({ passage, subject: passage.object, holder: undefined, untilMs: 0 });
  }

  private checkEvent({ object, plan, args }: Passage): Verdict {
    if (plan.name === 'wl_registry.global') return this.offers.announced(object, args);
    if (plan.name === 'wl_registry.global_remove') return this.offers.removed(object, args.name as number);
    if (plan.spec.destructor) return pass;
    if (object.muted) return drop;
    if (args === UNREAD) return pass;
    return plan.spec.args.some(({ name, type }) => type === 'object' && (args[name] as Entry | null)?.muted)
      ? drop
      : pass;
  }

  private deleteId(view: DataView, at: number): void {
    const slot = view.getUint32(at + HEADER_BYTES, true);
    const id = this.wiring.freed(slot);
    if (id === NOBODY && slot !== NOBODY) return;
    const subject = this.things.byId.get(id);
    if (id !== slot) [view, at] = [this.wiring.deleting(view, at, id), 0];
    if (subject?.held) {
      const { display } = this.things;
      const passage = {
        object: display,
        plan: planNamed(display, 'wl_display.delete_id'),
        args: { id },
        view,
        at,
      };
      return this.held.add({ passage, subject, holder: undefined, untilMs: 0 });
    }
    if (subject) this.things.end(subject, true);
    if (isOwn(id)) this.outlet.record('event', true, view, at, at + messageSize(view, at));
    else this.showBytes(view, at);
  }

  /** @param after The edit that has held it. */
  private editEvent(passage: Passage, after: object | undefined): void {
    const { direction } = this;
    this.direction = 'event';
    if (this.runEdits(passage, after)) this.show(passage, false);
    this.direction = direction;
  }

  /** Returns whether the message goes on now. */
  private runEdits(passage: Passage, after: object | undefined): boolean {
    const { object, plan } = passage;
    const steps = this.route(plan);
    for (
      let index = after ? steps.findIndex(([edit]) => edit === after) + 1 : 0;
      index < steps.length;
      index++
    ) {
      const [edit, handler] = steps[index];
      let verdict: Verdict;
      try {
        verdict = handler(passage.args, object);
      } catch (error) {
        this.fail(edit, error);
      }
      if (verdict?.does !== 'hold') {
        if (!apply(passage, verdict)) return false;
      } else if (plan.spec.direction === 'event' && !plan.bound && !this.held.full) {
        const untilMs = this.timeMs + verdict.forMs;
        this.held.add({ passage, subject: object, holder: edit, untilMs });
        this.dueMs = Math.min(this.dueMs, untilMs);
        return false;
      }
    }
    return true;
  }

  private flushHeld(): void {
    this.held.flush(this.timeMs, ({ passage, subject, holder }) => {
      if (passage.object === subject) return this.editEvent(passage, holder);
      this.things.end(subject, true);
      this.showBytes(bytesOf(passage), passage.at);
    });
  }

  /** The app gets this event now. */
  private show(passage: Passage, own: boolean): void {
    const { object, plan, args } = passage;
    if (object.interface === 'wl_registry')
      this.offers.tell(object, args.name as number, args.version as number);
    else if (QUESTIONS[object.interface] === plan.name)
      this.serials.asked(object, args.serial as number, own);
    this.things.saw(passage);
    this.showBytes(bytesOf(passage), passage.at);
  }

  private showBytes(view: DataView, at: number): void {
    const end = at + messageSize(view, at);
    this.outlet.record('event', false, view, at, end);
    this.outlet.deliver('event', view, at, end);
  }
}

function planNamed(object: Entry, name: string): Plan {
  const plan = kindOfEntry(object)?.named(name);
  if (!plan) throw new TypeError(`${object.interface} has no ${name}`);
  return plan;
}

/** Returns whether the message goes on. */
function apply(passage: Passage, verdict: Verdict): boolean {
  if (verdict?.does === 'drop') return passage.plan.bound;
  if (verdict?.does !== 'change') return true;
  passage.args = { ...passage.args, ...verdict.args } as AnyArgs;
  passage.view = undefined;
  return true;
}
