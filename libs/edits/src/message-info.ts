import { Catalog, interned, type Direction, type InterfaceSpec } from '@wlhax/wire';

/** These come with every frame or round-trip, and say nothing about lasting state. */
const NOT_REMEMBERED =
  /^(wl_display|wl_registry|wl_callback|wl_region|wl_buffer|wp_presentation\w*)\.|^wl_surface\.(attach|damage|damage_buffer|frame|commit)$/;

type Spec = NonNullable<ReturnType<InterfaceSpec['message']>>;

/** What the editor needs to know about one kind of message, computed once. */
export interface MessageInfo {
  /** Such as `wl_surface.commit`. */
  readonly name: string;
  /** A small number, for lookup tables. */
  readonly index: number;
  readonly spec: Spec;
  /** The arguments that are new objects. */
  readonly creates: readonly string[];
  readonly remembered: boolean;
  /** An event that has an object as an argument. */
  readonly namesObject: boolean;
  /** Dropping or holding it would put a descriptor or an id out of sync. */
  readonly mustForward: boolean;
}

let messageCount = 0;

/** The `MessageInfo` of each message of an interface. */
export class InterfaceInfo {
  private readonly requests: (MessageInfo | undefined)[] = [];
  private readonly events: (MessageInfo | undefined)[] = [];
  private readonly byName = new Map<string, MessageInfo | undefined>();

  constructor(readonly spec: InterfaceSpec) {}

  message(direction: Direction, opcode: number): MessageInfo | undefined {
    const messages = direction === 'request' ? this.requests : this.events;
    if (messages[opcode]) return messages[opcode];
    const spec = this.spec.message(direction, opcode);
    if (!spec) return undefined;
    const clashes = direction === 'event' && this.spec.messageNamed('request', spec.name) !== undefined;
    const name = interned(`${this.spec.name}.${spec.name}${clashes ? ':event' : ''}`);
    const creates = spec.args.filter(({ type }) => type === 'new_id').map((arg) => arg.name);
    const mustForward = creates.length > 0 || spec.args.some(({ type }) => type === 'fd');
    return (messages[opcode] = {
      name,
      index: messageCount++,
      spec,
      creates,
      remembered: !NOT_REMEMBERED.test(name),
      namesObject: direction === 'event' && spec.args.some(({ type }) => type === 'object'),
      mustForward,
    });
  }

  named(name: string): MessageInfo | undefined {
    if (!this.byName.has(name)) {
      const { requests, events } = this.spec.definition;
      const messages = [
        ...requests.map((_, opcode) => this.message('request', opcode)),
        ...events.map((_, opcode) => this.message('event', opcode)),
      ];
      this.byName.set(
        name,
        messages.find((info) => info?.name === name),
      );
    }
    return this.byName.get(name);
  }
}

const catalog = new Catalog();
const interfaces = new Map<InterfaceSpec, InterfaceInfo>();

/** Only for built-in interfaces. The messages of any other are forwarded undecoded. */
export function interfaceInfo(interfaceName: string, protocol?: string): InterfaceInfo | undefined {
  const spec = catalog.find(interfaceName, protocol);
  if (spec && !interfaces.has(spec)) interfaces.set(spec, new InterfaceInfo(spec));
  return spec && interfaces.get(spec);
}

export function interfaceNames(): string[] {
  return catalog.definitions().map(({ name }) => name);
}
