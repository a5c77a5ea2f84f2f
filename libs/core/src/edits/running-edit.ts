import type {
  AnyArgs,
  ArgsOf,
  Connection,
  Edit,
  Global,
  Handlers,
  MessageName,
  Thing,
  Verdict,
} from './edit';
import type { Editor } from './editor';
import { QUESTIONS } from './serials';
import { kindOfEntry, type Entry } from './things';

export type Handler = (args: AnyArgs, object: Thing) => Verdict;

/** An edit with its value. `what` is how the user writes it. */
export interface Chosen {
  readonly what: string;
  readonly edit: Edit;
  readonly value: unknown;
}

/** One edit on one connection. */
export class RunningEdit implements Connection {
  readonly handlers: Handlers;
  /** The earliest first. */
  private readonly timers: { readonly dueMs: number; readonly step: () => void }[] = [];

  constructor(
    readonly chosen: Chosen,
    private readonly editor: Editor,
  ) {
    this.handlers = chosen.edit.begin(chosen.value, this);
  }

  get dueMs(): number {
    return this.timers.at(0)?.dueMs ?? Infinity;
  }

  /** Runs the earliest timer. */
  ring(): void {
    this.editor.attempt(this, this.timers.shift()?.step);
  }

  all(interfaceName: string): Thing[] {
    return this.editor.things.all(interfaceName);
  }

  last<Name extends MessageName>(object: Thing, name: Name): ArgsOf<Name> | undefined {
    return (object as Entry).last?.[name] as ArgsOf<Name> | undefined;
  }

  real<Name extends MessageName>(object: Thing, name: Name): ArgsOf<Name> | undefined {
    return (object as Entry).real?.[name] as ArgsOf<Name> | undefined;
  }

  send(object: Thing, name: string, args: object): void {
    this.editor.add(object as Entry, name, args as AnyArgs);
  }

  ask(object: Thing): void {
    const question = QUESTIONS[object.interface];
    if (!question) throw new TypeError(`${object.interface} has no event that asks`);
    this.send(object, question, { serial: this.editor.serials.fresh() });
  }

  next(step: () => void): void {
    this.editor.defer(() => this.editor.attempt(this, step));
  }

  after(delayMs: number, step: () => void): void {
    const { timers, editor } = this;
    const dueMs = editor.timeMs + delayMs;
    timers.splice(timers.findLastIndex((timer) => timer.dueMs <= dueMs) + 1, 0, { dueMs, step });
    editor.dueMs = Math.min(editor.dueMs, dueMs);
  }

  release(object?: Thing): void {
    this.editor.release(this, object);
  }

  globals(interfaceName?: string): Global[] {
    return this.editor.offers.all.filter(
      (global) => (interfaceName ?? global.interface) === global.interface,
    );
  }

  withdraw(global: Global): void {
    for (const [registry, args] of this.editor.offers.withdraw(global))
      this.send(registry, 'wl_registry.global_remove', args);
  }

  offer(global: Global): void {
    const { editor } = this;
    editor.defer(() => {
      for (const [registry, args] of editor.offers.offer(global))
        editor.pretend(registry, 'wl_registry.global', args);
    });
  }

  /** Through a registry of the app's: one of wlhax's own could never be destroyed. */
  bind(global: Global, version: number): Thing | undefined {
    const { offers, wiring } = this.editor;
    const registry = offers.registries.at(0);
    const plan = registry && kindOfEntry(registry)?.named('wl_registry.bind');
    const args = { name: global.name, interface: global.interface, version };
    return plan && wiring.make(registry, plan, args, global.interface, version);
  }

  make(object: Thing, name: string, args: object): Thing | undefined {
    const plan = kindOfEntry(object as Entry)?.named(name);
    const made = plan?.spec.args.find(({ type }) => type === 'new_id')?.interface;
    if (!plan || !made) throw new TypeError(`${name} makes no object of ${object.interface}`);
    return this.editor.wiring.make(object as Entry, plan, args as AnyArgs, made, object.version);
  }

  note(text: string): void {
    this.editor.outlet.note(text);
  }
}
