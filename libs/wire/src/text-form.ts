import { builtInEnumName } from './catalog';
import type { ArgSpec, ArgValue, Message, WaylandObject } from './message';
import { printable, quoted } from './printable';
import { enumName } from './protocol';

export type TextPart = 'object' | 'message' | 'name' | 'value' | 'problem';

/** Lets a caller colour the parts of a message. */
export type Painter = (part: TextPart, text: string) => string;

export type PlainValue = number | string | null | string[];

const MASKED = '<masked>';

/** A longer array is truncated in the text form. */
const MAX_SHOWN_BYTES = 64;

/** Arrays that hold enum values. Protocol XML cannot express that. */
const ENUM_ARRAYS = new Map([
  ['xdg_toplevel.configure', 'xdg_toplevel.state'],
  ['xdg_toplevel.wm_capabilities', 'xdg_toplevel.wm_capabilities'],
]);

export function objectName(object: Pick<WaylandObject, 'id' | 'interface'>): string {
  return `${printable(object.interface)}#${object.id}`;
}

/** The 32-bit values in an array argument. */
export function arrayWords(bytes: Uint8Array): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: bytes.length >>> 2 }, (_, index) => view.getUint32(index * 4, true));
}

/** `wl_surface#3.attach(buffer: wl_buffer#9, x: 0, y: 0)`. Safe to print to a terminal. */
export function formatMessage(message: Message, paint: Painter = (_, text) => text): string {
  const args = message.spec.args.map(
    (arg) => `${paint('name', `${arg.name}:`)} ${paint('value', argText(message, arg))}`,
  );
  const call = `${paint('object', objectName(message.object))}.${paint('message', printable(message.spec.name))}`;
  const problem =
    message.problem === undefined ? '' : ` ${paint('problem', `malformed: ${message.problem}`)}`;
  return `${call}(${args.join(', ')})${problem}${message.own ? ` ${paint('name', "[wlhax's own]")}` : ''}`;
}

/** The arguments as JSON values: objects by id, enums by name, arrays in hex. */
export function plainArgs(message: Message): Record<string, PlainValue> {
  return Object.fromEntries(message.spec.args.map((arg) => [arg.name, plainValue(message, arg)]));
}

function plainValue(message: Message, arg: ArgSpec): PlainValue {
  const value: ArgValue = message.args[arg.name];
  if (arg.secret && message.masked) return MASKED;
  if (arg.type === 'fd') return 'fd';
  if (typeof value === 'number') return (arg.names && enumName(arg.names, value)) ?? value;
  if (value === null || typeof value === 'string') return value;
  if ('id' in value) return value.id;
  if (message.fromLog) return null;
  const names = message.spec.known
    ? ENUM_ARRAYS.get(`${message.object.interface}.${message.spec.name}`)
    : undefined;
  return names
    ? arrayWords(value).map((word) => builtInEnumName(names, word))
    : Buffer.from(value).toString('hex');
}

function argText(message: Message, arg: ArgSpec): string {
  const value = plainValue(message, arg);
  if (arg.secret && message.masked) return MASKED;
  if (value === null) return arg.type === 'array' ? 'array' : 'nil';
  if (Array.isArray(value)) return `[${value.join(', ')}]`;
  const text = String(value);
  switch (arg.type) {
    case 'string':
      return quoted(text);
    case 'object':
    case 'new_id':
      return `${arg.type === 'new_id' ? 'new ' : ''}${objectName(message.args[arg.name] as WaylandObject)}`;
    case 'array': {
      const shown = text.slice(0, MAX_SHOWN_BYTES * 2).replace(/.{8}(?!$)/g, '$& ');
      return `array[${text.length / 2}]${shown && ` ${shown}`}${text.length > MAX_SHOWN_BYTES * 2 ? '…' : ''}`;
    }
    default:
      return text;
  }
}
