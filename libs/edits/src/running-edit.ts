import type {
  AnyArgs,
  ArgsOf,
  EditConnection,
  Edit,
  Global,
  EditHandlers,
  MessageName,
  ProtocolObject,
  EditAction,
} from './edit';
import type { GlobalRegistry } from './global-registry';
import type { Outputs } from './outputs';
import { SERIAL_EVENTS, type Serials } from './serials';
import type { EditorOutput, Upstream } from './upstream';
import { interfaceOf, type ObjectTracker, type TrackedObject } from './object-tracker';

export type AnyHandler = (args: AnyArgs, object: ProtocolObject) => EditAction;

/** An edit with its value. `what` is the text that the user wrote. */
export interface EditSpec {
  readonly what: string;
  readonly edit: Edit;
  readonly value: unknown;
  /** Called when the edit first changes a connection's traffic, and with each text from `qualify`. */
  onEffect?(detail?: string): void;
}

/** What a running edit needs of its editor. */
export interface EditHost {
  readonly objects: ObjectTracker;
  readonly upstream: Upstream;
  readonly globals: GlobalRegistry;
  readonly serials: Serials;
  readonly outputs: Outputs;
  readonly output: EditorOutput;
  readonly timeMs: number;
  dueMs: number;
  defer(step: () => void): void;
  /** Runs a step of an edit. An edit that throws is switched off, and the connection continues. */
  attempt(edit: RunningEdit, step: (() => void) | undefined): void;
  /** Sends a message for an edit, without passing it through the edits. Returns false if the object cannot take it. */
  send(object: TrackedObject, name: string, args: AnyArgs): boolean;
  /** Passes an event through the edits as if the compositor had sent it. */
  inject(object: TrackedObject, name: string, args: AnyArgs): void;
  resend(object: TrackedObject, name: string, implied: AnyArgs | undefined): boolean;
  release(edit: RunningEdit, object?: ProtocolObject): void;
}

/** One edit on one connection. */
export class RunningEdit implements EditConnection {
  readonly handlers: EditHandlers;
  private hadEffect = false;
  /** The earliest first. */
  private readonly timers: { readonly dueMs: number; readonly step: () => void }[] = [];

  constructor(
    readonly spec: EditSpec,
    private readonly editor: EditHost,
  ) {
    this.handlers = spec.edit.begin(spec.value, this);
  }

  get dueMs(): number {
    return this.timers.at(0)?.dueMs ?? Infinity;
  }

  noteEffect(): void {
    if (!this.hadEffect) this.spec.onEffect?.();
    this.hadEffect = true;
  }

  qualify(text: string): void {
    this.spec.onEffect?.(text);
  }

  runNextTimer(): void {
    this.editor.attempt(this, this.timers.shift()?.step);
  }

  all(interfaceName: string): ProtocolObject[] {
    return this.editor.objects.all(interfaceName);
  }

  last<Name extends MessageName>(object: ProtocolObject, name: Name): ArgsOf<Name> | undefined {
    return (object as TrackedObject).last?.[name] as ArgsOf<Name> | undefined;
  }

  real<Name extends MessageName>(object: ProtocolObject, name: Name): ArgsOf<Name> | undefined {
    return (object as TrackedObject).real?.[name] as ArgsOf<Name> | undefined;
  }

  send(object: ProtocolObject, name: string, args: object): void {
    if (this.editor.send(object as TrackedObject, name, args as AnyArgs)) this.noteEffect();
  }

  inject(object: ProtocolObject, name: string, args: object): void {
    this.editor.inject(object as TrackedObject, name, args as AnyArgs);
  }

  resend(object: ProtocolObject, name: string, implied?: object): boolean {
    return this.editor.resend(object as TrackedObject, name, implied as AnyArgs | undefined);
  }

  sendWithSerial(object: ProtocolObject): void {
    const event = SERIAL_EVENTS[object.interface];
    if (!event) throw new TypeError(`${object.interface} has no event with a serial`);
    this.send(object, event, { serial: this.editor.serials.fresh() });
  }

  defer(step: () => void): void {
    this.editor.defer(() => this.editor.attempt(this, step));
  }

  after(delayMs: number, step: () => void): void {
    const { timers, editor } = this;
    const dueMs = editor.timeMs + delayMs;
    timers.splice(timers.findLastIndex((timer) => timer.dueMs <= dueMs) + 1, 0, { dueMs, step });
    editor.dueMs = Math.min(editor.dueMs, dueMs);
  }

  release(object?: ProtocolObject): void {
    this.editor.release(this, object);
  }

  globals(interfaceName?: string): Global[] {
    return this.editor.globals.all.filter(
      (global) => (interfaceName ?? global.interface) === global.interface,
    );
  }

  withdraw(global: Global): void {
    const removals = this.editor.globals.withdraw(global);
    if (global.interface === 'wl_output') this.editor.outputs.unplug(global);
    for (const [registry, args] of removals) this.send(registry, 'wl_registry.global_remove', args);
  }

  copy(global: Global): Global {
    return this.editor.globals.copy(global);
  }

  discard(copy: Global): void {
    this.withdraw(copy);
    this.editor.globals.forget(copy);
  }

  moveSurfacesTo(output: Global | undefined): void {
    this.editor.outputs.moveTo(output);
  }

  offer(global: Global): void {
    const { editor } = this;
    editor.defer(() => {
      for (const [registry, args] of editor.globals.offer(global)) {
        editor.inject(registry, 'wl_registry.global', args);
        this.noteEffect();
      }
    });
  }

  /** Binds through one of the app's registries, because a registry of wlhax's own could never be destroyed. */
  bind(global: Global, version: number): ProtocolObject | undefined {
    const { globals, upstream } = this.editor;
    const registry = globals.registries.at(0);
    const info = registry && interfaceOf(registry)?.named('wl_registry.bind');
    const args = { name: global.name, interface: global.interface, version };
    return info && upstream.make(registry, info, args, global.interface, version);
  }

  make(object: ProtocolObject, name: string, args: object): ProtocolObject | undefined {
    const info = interfaceOf(object as TrackedObject)?.named(name);
    const made = info?.spec.args.find(({ type }) => type === 'new_id')?.interface;
    if (!info || !made) throw new TypeError(`${name} makes no object of ${object.interface}`);
    return this.editor.upstream.make(object as TrackedObject, info, args as AnyArgs, made, object.version);
  }

  note(text: string): void {
    this.editor.output.note(text);
  }
}
