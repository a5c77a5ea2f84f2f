import { change, drop, pass, type AnyArgs, type Global, type Verdict } from './edit';
import type { Entry } from './things';

/** A global that comes again is named from here up, where no compositor's count arrives. */
const FIRST_OWN_NAME = 1_000_000;

interface Known extends Global {
  withdrawn: boolean;
  /** The name under which the app gets it. */
  shownAs: number;
  /** As last announced. Undefined if the app never heard of it. */
  shownVersion: number | undefined;
}

export interface OfferState {
  /** By the compositor's name. */
  readonly real: Map<number, Known>;
  /** By every name that the app may still use. */
  readonly shown: Map<number, Known>;
  /** By registry: the names that it has been offered. */
  readonly told: Map<Entry, Set<number>>;
  nextName: number;
}

/** The compositor's globals, and what each registry has been told of them. It keeps that story whole. */
export class Offers {
  constructor(
    readonly state: OfferState = {
      real: new Map(),
      shown: new Map(),
      told: new Map(),
      nextName: FIRST_OWN_NAME,
    },
  ) {}

  get all(): Global[] {
    return [...this.state.real.values()];
  }

  /** Those that have been told of anything, oldest first. */
  get registries(): Entry[] {
    const { told } = this.state;
    for (const registry of told.keys()) if (!registry.alive) told.delete(registry);
    return [...told.keys()];
  }

  /** `wl_registry.global`, before the edits. */
  announced(registry: Entry, args: AnyArgs): Verdict {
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
    const told = this.toldTo(registry);
    if (global.withdrawn || (global.shownAs !== name && told.has(global.shownAs))) return drop;
    return global.shownAs === name ? pass : change<AnyArgs>({ name: global.shownAs });
  }

  /** `wl_registry.global_remove`, before the edits. */
  removed(registry: Entry, name: number): Verdict {
    const global = this.state.shown.get(name);
    this.state.real.delete(name);
    if (!global) return pass;
    if (!this.toldTo(registry).has(global.shownAs)) return drop;
    return global.shownAs === name ? pass : change<AnyArgs>({ name: global.shownAs });
  }

  /** The app gets a `global`, or with no version a `global_remove`. */
  tell(registry: Entry, name: number, version: number | undefined): void {
    if (version === undefined) return void this.toldTo(registry).delete(name);
    this.toldTo(registry).add(name);
    const global = this.state.shown.get(name);
    if (global) global.shownVersion = version;
  }

  /** `wl_registry.bind`. Returns the error's text if a compositor that really had this offer would refuse it. */
  bound(object: Entry, name: number): Verdict | string {
    const global = (object.global = this.state.shown.get(name));
    if (!global) return pass;
    const { shownVersion } = global;
    if (shownVersion === undefined) return `invalid global ${object.interface} (${name})`;
    if (object.version > shownVersion && shownVersion < global.version)
      return `invalid version for global ${object.interface} (${name}): have ${shownVersion}, wanted ${object.version}`;
    return global.name === name ? pass : change<AnyArgs>({ name: global.name });
  }

  /** `wl_fixes.ack_global_remove`. The compositor must hear only of a removal that it made. */
  acknowledged(name: number): Verdict {
    const global = this.state.shown.get(name);
    if (!global) return pass;
    const real = !this.state.real.has(global.name) && !global.withdrawn && global.shownAs === name;
    return real ? change<AnyArgs>({ name: global.name }) : drop;
  }

  /** Returns the `global_remove` events to send. */
  withdraw({ name }: Global): [Entry, AnyArgs][] {
    const global = this.state.real.get(name);
    if (!global) return [];
    global.withdrawn = true;
    return this.having(global, true).map((registry) => [registry, { name: global.shownAs }]);
  }

  /** Returns the `global` events to send. */
  offer({ name }: Global): [Entry, AnyArgs][] {
    const { state } = this;
    const global = state.real.get(name);
    if (!global) return [];
    if (global.withdrawn) state.shown.set((global.shownAs = state.nextName++), global);
    global.withdrawn = false;
    const args = { name: global.shownAs, interface: global.interface, version: global.version };
    return this.having(global, false).map((registry) => [registry, args]);
  }

  private having(global: Known, wanted: boolean): Entry[] {
    return this.registries.filter((registry) => this.toldTo(registry).has(global.shownAs) === wanted);
  }

  private toldTo(registry: Entry): Set<number> {
    const { told } = this.state;
    if (!told.has(registry)) told.set(registry, new Set());
    return told.get(registry) as Set<number>;
  }
}
