import { compileReader, type ArgReader } from './arg-reader';
import { BUILT_IN } from './generated/catalog';
import { interned } from './interned';
import { isSecret } from './masking';
import type { ArgSpec, MessageSpec } from './message';
import {
  enumName,
  signature,
  type Direction,
  type EnumDefinition,
  type InterfaceDefinition,
  type MessageDefinition,
} from './protocol';

export interface KnownMessageSpec extends MessageSpec {
  readonly hasSecret: boolean;
  readonly read: ArgReader;
}

const parsedBuiltIns = new Map<string, readonly InterfaceDefinition[]>();

/**
 * The most common definition comes first. Parsed on first use, because a client needs only a few dozen of the hundreds.
 */
function builtIn(name: string): readonly InterfaceDefinition[] {
  if (!Object.hasOwn(BUILT_IN, name)) return [];
  let definitions = parsedBuiltIns.get(name);
  if (!definitions)
    parsedBuiltIns.set(name, (definitions = JSON.parse(BUILT_IN[name]) as InterfaceDefinition[]));
  return definitions;
}

const slots = new Map<string, number>();

function slotOf(
  interfaceName: string,
  direction: Direction,
  opcode: number,
  message: MessageDefinition,
): number {
  const usual = builtIn(interfaceName).at(0)?.[`${direction}s`].at(opcode);
  if (!usual || signature(usual) !== signature(message)) return 0;
  const key = `${interfaceName} ${direction} ${opcode}`;
  if (!slots.has(key)) slots.set(key, slots.size + 1);
  return slots.get(key) ?? 0;
}

/** An interface definition, compiled for decoding. */
export class InterfaceSpec {
  readonly name: string;
  private readonly requests: (KnownMessageSpec | undefined)[] = [];
  private readonly events: (KnownMessageSpec | undefined)[] = [];

  constructor(
    public definition: InterfaceDefinition,
    private readonly catalog: Catalog,
  ) {
    this.name = interned(definition.name);
  }

  message(direction: Direction, opcode: number): KnownMessageSpec | undefined {
    return (direction === 'request' ? this.requests : this.events)[opcode] ?? this.compile(direction, opcode);
  }

  messageNamed(direction: Direction, name: string): KnownMessageSpec | undefined {
    const opcode = this.definition[`${direction}s`].findIndex((message) => message.name === name);
    return opcode < 0 ? undefined : this.message(direction, opcode);
  }

  /** Takes each message and enum from `winner`, and from `other` where `winner` has none. */
  redefine(winner: InterfaceDefinition, other: InterfaceDefinition): void {
    this.definition = {
      ...winner,
      version: Math.max(winner.version, other.version),
      requests: [...winner.requests, ...other.requests.slice(winner.requests.length)],
      events: [...winner.events, ...other.events.slice(winner.events.length)],
      enums: { ...other.enums, ...winner.enums },
    };
    this.requests.length = this.events.length = 0;
  }

  private compile(direction: Direction, opcode: number): KnownMessageSpec | undefined {
    const { name, protocol } = this.definition;
    const message = this.definition[`${direction}s`].at(opcode);
    if (!message) {
      return this.catalog.consultFallback() ? this.compile(direction, opcode) : undefined;
    }
    const args = message.args.map((arg): ArgSpec => ({
      ...arg,
      name: interned(arg.name),
      interface: arg.interface && interned(arg.interface),
      secret: isSecret(name, message.name, arg),
      names: arg.enum === undefined ? undefined : this.catalog.enum(arg.enum, protocol),
    }));
    return (this[`${direction}s`][opcode] = {
      name: interned(message.name),
      direction,
      opcode,
      args,
      destructor: message.destructor === true,
      since: message.since ?? 1,
      known: true,
      slot: slotOf(name, direction, opcode, message),
      hasSecret: args.some((arg) => arg.secret),
      read: compileReader(args),
    });
  }
}

/** The built-in interfaces, and those added at run time. */
export class Catalog {
  /** A name can have several meanings: unstable xdg-shell v5 also has an `xdg_surface`. */
  private readonly variants = new Map<string, InterfaceSpec[]>();

  /**
   * @param fallback Called once, at the first unknown interface or opcode. Its definitions never replace known ones.
   */
  constructor(private fallback?: () => readonly InterfaceDefinition[]) {}

  /** Adds interfaces. Where one is already known from the same protocol, the new messages win. */
  add(definitions: readonly InterfaceDefinition[]): void {
    for (const definition of definitions) this.merge(definition, true);
  }

  /**
   * @param protocol The parent object's protocol. If several protocols define the name, its definition is preferred.
   */
  find(name: string, protocol?: string): InterfaceSpec | undefined {
    const variants = this.known(name) ?? (this.consultFallback() ? this.known(name) : undefined);
    if (!variants || variants.length === 1) return variants?.[0];
    return variants.find((variant) => variant.definition.protocol === protocol) ?? variants[0];
  }

  /** @param qualified Such as `wl_shm.format`. */
  enum(qualified: string, protocol?: string): EnumDefinition | undefined {
    const [owner, name] = qualified.split('.');
    const enums = this.find(owner, protocol)?.definition.enums;
    return enums && Object.hasOwn(enums, name) ? enums[name] : undefined;
  }

  /** Every interface that is known, the system's included. Slow: it parses them all. */
  definitions(): InterfaceDefinition[] {
    this.consultFallback();
    const names = new Set([...Object.keys(BUILT_IN), ...this.variants.keys()]);
    return [...names].flatMap((name) => this.known(name) ?? []).map(({ definition }) => definition);
  }

  /** Loads the fallback definitions. Returns whether the catalog may have grown. */
  consultFallback(): boolean {
    const { fallback } = this;
    if (!fallback) return false;
    this.fallback = undefined;
    for (const definition of fallback()) this.merge(definition, false);
    return true;
  }

  private known(name: string): InterfaceSpec[] | undefined {
    let variants = this.variants.get(name);
    if (!variants && builtIn(name).length > 0) {
      variants = builtIn(name).map((definition) => new InterfaceSpec(definition, this));
      this.variants.set(name, variants);
    }
    return variants;
  }

  private merge(definition: InterfaceDefinition, wins: boolean): void {
    const variants = this.known(definition.name) ?? [];
    this.variants.set(definition.name, variants);
    const same = variants.find((variant) => variant.definition.protocol === definition.protocol);
    if (same && wins) same.redefine(definition, same.definition);
    else if (same) same.redefine(same.definition, definition);
    else if (wins || definition.version > (variants.at(0)?.definition.version ?? 0)) {
      variants.unshift(new InterfaceSpec(definition, this));
    } else variants.push(new InterfaceSpec(definition, this));
  }
}

const standard = new Catalog();

/** The name of a value of a built-in enum such as `wl_shm.format`, or else the number as text. */
export function builtInEnumName(qualified: string, value: number): string {
  const definition = standard.enum(qualified);
  return (definition && enumName(definition, value)) ?? String(value);
}
