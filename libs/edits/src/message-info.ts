import { Catalog, interned, type Direction, type InterfaceSpec } from '@wlhax/wire';

/** They come with every frame or round-trip, and tell an edit nothing about the past. */
const FLEETING =
  /^(wl_display|wl_registry|wl_callback|wl_region|wl_buffer|wp_presentation\w*)\.|^wl_surface\.(attach|damage|damage_buffer|frame|commit)$/;

type Spec = NonNullable<ReturnType<InterfaceSpec['message']>>;

/** What the editor needs to know of one kind of message, worked out once. */
export interface Plan {
  /** Such as `wl_surface.commit`. */
  readonly name: string;
  /** A small number, for tables. */
  readonly index: number;
  readonly spec: Spec;
  /** The arguments that are new objects. */
  readonly creates: readonly string[];
  readonly remembered: boolean;
  /** To drop or hold it would leave a descriptor or an id out of step. */
  readonly bound: boolean;
}

let planCount = 0;

/** An interface's plans. */
export class Kind {
  private readonly requests: (Plan | undefined)[] = [];
  private readonly events: (Plan | undefined)[] = [];
  private readonly byName = new Map<string, Plan | undefined>();

  constructor(readonly spec: InterfaceSpec) {}

  plan(direction: Direction, opcode: number): Plan | undefined {
    const plans = direction === 'request' ? this.requests : this.events;
    if (plans[opcode]) return plans[opcode];
    const spec = this.spec.message(direction, opcode);
    if (!spec) return undefined;
    const clashes = direction === 'event' && this.spec.messageNamed('request', spec.name) !== undefined;
    const name = interned(`${this.spec.name}.${spec.name}${clashes ? ':event' : ''}`);
    const creates = spec.args.filter(({ type }) => type === 'new_id').map((arg) => arg.name);
    const bound = creates.length > 0 || spec.args.some(({ type }) => type === 'fd');
    return (plans[opcode] = {
      name,
      index: planCount++,
      spec,
      creates,
      remembered: !FLEETING.test(name),
      bound,
    });
  }

  named(name: string): Plan | undefined {
    if (!this.byName.has(name)) {
      const { requests, events } = this.spec.definition;
      const plans = [
        ...requests.map((_, opcode) => this.plan('request', opcode)),
        ...events.map((_, opcode) => this.plan('event', opcode)),
      ];
      this.byName.set(
        name,
        plans.find((plan) => plan?.name === name),
      );
    }
    return this.byName.get(name);
  }
}

const catalog = new Catalog();
const kinds = new Map<InterfaceSpec, Kind>();

/** Of the built-in interfaces. Any other passes unread. */
export function kindOf(interfaceName: string, protocol?: string): Kind | undefined {
  const spec = catalog.find(interfaceName, protocol);
  if (spec && !kinds.has(spec)) kinds.set(spec, new Kind(spec));
  return spec && kinds.get(spec);
}

export function interfaceNames(): string[] {
  return catalog.definitions().map(({ name }) => name);
}
