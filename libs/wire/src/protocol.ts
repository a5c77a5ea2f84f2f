/** The contents of protocol XML, without the descriptions. Plain data, so that it can be stored as JSON. */

export type Direction = 'request' | 'event';

export type ArgType = 'int' | 'uint' | 'fixed' | 'string' | 'object' | 'new_id' | 'array' | 'fd';

export interface ArgDefinition {
  readonly name: string;
  readonly type: ArgType;
  /** For an object or new_id. A new_id without an interface is preceded by `interface` and `version` arguments. */
  readonly interface?: string;
  /** Always qualified: `wl_shm.format`. */
  readonly enum?: string;
  readonly nullable?: true;
}

export interface MessageDefinition {
  readonly name: string;
  readonly args: readonly ArgDefinition[];
  readonly destructor?: true;
  /** The first version of its interface that has it, where that is above 1. */
  readonly since?: number;
}

export interface EnumDefinition {
  readonly entries: readonly (readonly [name: string, value: number])[];
  readonly bitfield?: true;
}

export interface InterfaceDefinition {
  readonly name: string;
  readonly protocol: string;
  readonly version: number;
  readonly requests: readonly MessageDefinition[];
  readonly events: readonly MessageDefinition[];
  readonly enums: Readonly<Record<string, EnumDefinition>>;
}

export const HEADER_BYTES = 8;

/** Ids from here up are allocated by the compositor, and get no `delete_id`. */
export const FIRST_SERVER_ID = 0xff000000;

/** Strings and arrays are padded to whole 32-bit words. */
export function padded(length: number): number {
  return Math.ceil(length / 4) * 4;
}

/** Two definitions have the same signature exactly when their decoded messages are interchangeable. */
export function signature({ name, args }: MessageDefinition): string {
  return `${name}(${args.map((arg) => `${arg.name}:${arg.type}`).join()})`;
}

/** `argb8888`, or `pointer|keyboard` for a bitfield. Undefined where the enum has no name for the value. */
export function enumName({ entries, bitfield }: EnumDefinition, value: number): string | undefined {
  const exact = entries.find((entry) => entry[1] === value);
  if (exact || !bitfield) return exact?.[0];
  const names: string[] = [];
  let rest = value;
  for (const [name, bits] of entries) {
    if (bits === 0 || (rest & bits) >>> 0 !== bits) continue;
    names.push(name);
    rest = (rest & ~bits) >>> 0;
  }
  if (names.length === 0) return undefined;
  return (rest === 0 ? names : [...names, `0x${rest.toString(16)}`]).join('|');
}
