import { change, drop, pass, type AnyArgs, type Global, type EditAction } from './edit';
import type { TrackedObject } from './object-tracker';

/** A global that is announced again gets a name from here up, which no compositor's counter reaches. */
export const FIRST_OWN_NAME = 1_000_000;

interface KnownGlobal extends Global {
  withdrawn: boolean;
  /** The name that the app knows it by. */
  shownAs: number;
  /** The highest version that any registry was told. Undefined if it was never announced. */
  shownVersion: number | undefined;
}

export interface GlobalRegistryState {
  /** By the compositor's name, or for a copy by its first name. */
  readonly real: Map<number, KnownGlobal>;
  /** By every name that the app may still use. */
  readonly shown: Map<number, KnownGlobal>;
  /** By registry: the names that have been announced to it. */
  readonly told: Map<TrackedObject, Set<number>>;
  nextName: number;
  outputsEdited?: boolean;
}

/** The compositor's globals. Keeps each registry's `global` and `global_remove` events consistent. */
export class GlobalRegistry {
  constructor(
    readonly state: GlobalRegistryState = {
      real: new Map(),
      shown: new Map(),
      told: new Map(),
      nextName: FIRST_OWN_NAME,
    },
  ) {}

  get all(): Global[] {
    return [...this.state.real.values()];
  }

  /** The live registries that have had any announcement, oldest first. */
  get registries(): TrackedObject[] {
    const { told } = this.state;
    for (const registry of told.keys()) if (!registry.alive) told.delete(registry);
    return [...told.keys()];
  }

  /** Handles `wl_registry.global`, before the edits. */
  announced(registry: TrackedObject, args: AnyArgs): EditAction {
    const { real, shown } = this.state;
    const { name, interface: interfaceName, version } = args as unknown as Global;
    let global = real.get(name);
    if (!global) {
      global = {
        name,
        interface: interfaceName,
        version,
        withdrawn: false,
        shownAs: name,
        shownVersion: undefined,
      };
      real.set(name, global);
      shown.set(name, global);
    }
    const told = this.announcedTo(registry);
    if (global.withdrawn || (global.shownAs !== name && told.has(global.shownAs))) return drop;
    return global.shownAs === name ? pass : change<AnyArgs>({ name: global.shownAs });
  }

  /** Handles `wl_registry.global_remove`, before the edits. */
  removed(registry: TrackedObject, name: number): EditAction {
    const global = this.state.shown.get(name);
    this.state.real.delete(name);
    if (!global) return pass;
    if (!this.announcedTo(registry).has(global.shownAs)) return drop;
    return global.shownAs === name ? pass : change<AnyArgs>({ name: global.shownAs });
  }

  /** Call when the app is sent a `global`, or with no version, a `global_remove`. */
  recordSent(registry: TrackedObject, name: number, version: number | undefined): void {
    if (version === undefined) return void this.announcedTo(registry).delete(name);
    this.announcedTo(registry).add(name);
    const global = this.state.shown.get(name);
    if (global) global.shownVersion = Math.max(version, global.shownVersion ?? 0);
  }

  /** Handles `wl_registry.bind`. Returns an error text if a compositor with the simulated globals would refuse it. */
  bound(object: TrackedObject, name: number): EditAction | string {
    const global = (object.global = this.state.shown.get(name));
    if (!global) return pass;
    const { shownVersion } = global;
    if (shownVersion === undefined) return `invalid global ${object.interface} (${name})`;
    if (object.version > shownVersion && shownVersion < global.version)
      return `invalid version for global ${object.interface} (${name}): have ${shownVersion}, wanted ${object.version}`;
    // A bind may cross the removal. As with a real compositor, such an output gets no events.
    if (object.interface === 'wl_output' && (global.withdrawn || global.shownAs !== name))
      object.muted = true;
    const realName = (global.original ?? global).name;
    return realName === name ? pass : change<AnyArgs>({ name: realName });
  }

  /** Whether the app has ever been told of an output's removal or arrival that was not real. */
  get outputsEdited(): boolean {
    return this.state.outputsEdited === true;
  }

  copy(original: Global): Global {
    const { state } = this;
    const name = state.nextName++;
    const copy = { ...original, original, name, shownAs: name, withdrawn: false, shownVersion: undefined };
    state.real.set(name, copy);
    state.shown.set(name, copy);
    state.outputsEdited = true;
    return copy;
  }

  forget({ name }: Global): void {
    this.state.real.delete(name);
  }

  /** Handles `wl_fixes.ack_global_remove`. Only the ack of a removal that the compositor made is forwarded. */
  acknowledged(name: number): EditAction {
    const global = this.state.shown.get(name);
    if (!global) return pass;
    const real = !this.state.real.has(global.name) && !global.withdrawn && global.shownAs === name;
    return real ? change<AnyArgs>({ name: global.name }) : drop;
  }

  /** Returns the `global_remove` events to send. */
  withdraw({ name }: Global): [TrackedObject, AnyArgs][] {
    const global = this.state.real.get(name);
    if (!global) return [];
    global.withdrawn = true;
    this.state.outputsEdited ||= global.interface === 'wl_output';
    return this.registriesWith(global, true).map((registry) => [registry, { name: global.shownAs }]);
  }

  /** Returns the `global` events to send. */
  offer({ name }: Global): [TrackedObject, AnyArgs][] {
    const { state } = this;
    const global = state.real.get(name);
    if (!global) return [];
    if (global.withdrawn) state.shown.set((global.shownAs = state.nextName++), global);
    global.withdrawn = false;
    const args = { name: global.shownAs, interface: global.interface, version: global.version };
    return this.registriesWith(global, false).map((registry) => [registry, args]);
  }

  private registriesWith(global: KnownGlobal, wanted: boolean): TrackedObject[] {
    return this.registries.filter((registry) => this.announcedTo(registry).has(global.shownAs) === wanted);
  }

  private announcedTo(registry: TrackedObject): Set<number> {
    const { told } = this.state;
    if (!told.has(registry)) told.set(registry, new Set());
    return told.get(registry) as Set<number>;
  }
}
