import type { MessageSpec } from './message';
import { HEADER_BYTES, padded, type ArgType } from './protocol';

/** An object is given as its id, or as anything with an `id`. File descriptors are not part of the bytes. */
export type EncodableValue = number | string | Uint8Array | { readonly id: number } | null | undefined;

/** The header has 16 bits for the size, which must be a multiple of 4. */
export const MAX_MESSAGE_BYTES = 0xfffc;

export function encodeMessage(
  id: number,
  spec: MessageSpec,
  args: Readonly<Record<string, EncodableValue>>,
): Buffer {
  const parts = spec.args.map(({ name, type }) => {
    const part = encodeArg(type, args[name]);
    if (!part) throw new TypeError(`${spec.name}: ${name} must be of type ${type}`);
    return part;
  });
  const bytes = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...parts]);
  if (bytes.length > MAX_MESSAGE_BYTES) {
    throw new RangeError(`${spec.name}: ${bytes.length} bytes do not fit in a message`);
  }
  bytes.writeUInt32LE(id, 0);
  bytes.writeUInt16LE(spec.opcode, 4);
  bytes.writeUInt16LE(bytes.length, 6);
  return bytes;
}

function encodeArg(type: ArgType, value: EncodableValue): Buffer | undefined {
  switch (type) {
    case 'fd':
      return Buffer.alloc(0);
    case 'int':
    case 'uint':
      return typeof value === 'number' ? word(value) : undefined;
    case 'fixed':
      return typeof value === 'number' ? word(Math.round(value * 256)) : undefined;
    case 'string':
      if (value === null) return word(0);
      return typeof value === 'string' ? counted(Buffer.from(`${value}\0`)) : undefined;
    case 'array':
      return value instanceof Uint8Array ? counted(value) : undefined;
    case 'object':
    case 'new_id':
      if (value === null || typeof value === 'number') return word(value ?? 0);
      return typeof value === 'object' && 'id' in value ? word(value.id) : undefined;
  }
}

function word(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}

function counted(content: Uint8Array): Buffer {
  return Buffer.concat([word(content.length), content], 4 + padded(content.length));
}
