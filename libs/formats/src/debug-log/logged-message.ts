import {
  HEADER_BYTES,
  MAX_MESSAGE_BYTES,
  FIRST_SERVER_ID,
  type ArgSpec,
  type MessageSpec,
} from '@wlhax/wire';
import type { MessageHead } from './line-parser';

/** An object argument, with the interface that the log gives it. wayland-rs often gives none. */
export interface LoggedObject {
  readonly id: number;
  readonly interface: string | undefined;
  readonly isNew: boolean;
}

const OBJECT = /(?:new ?id ?)?(?:(?:(\w+)|\[\w+\]|<\w+>)[@#])?(\d{1,20})(?:\[\d+\])?|nil|None/y;
const FIXED = /-?\d+([.,]\d+)?/y;
const FD = /(?:fd ?)?-?\d+/y;
const ARRAY = /array(?:\[(\d{1,5})\])?|\[[\d, ]*\]/y;
const NO_STRING = /nil|None/y;
const RUST_STRING = /(Some\()?"([^"\\]*(?:\\.[^"\\]*)*)"/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** No client has this many objects. So a larger new id in an event, below the server's range, is really a pointer. */
const MIN_POINTER = 2 ** 20;
/** Replaces such an id. Each of those objects then replaces the previous one, so none seems to leak. */
const UNKNOWN_SERVER_ID = 0xffffffff;

const NEW_ID = 'new id ';

const SPACE = 0x20;
const HASH = 0x23;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const AT = 0x40;
const BRACKET = 0x5b;

/** Rust escapes a C string byte by byte. */
function unescapeRust(text: string): Buffer {
  const bytes = Buffer.from(text).toString('latin1');
  const plain = bytes.replace(/\\(?:x([\da-f]{2})|(.))/g, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
  return Buffer.from(plain, 'latin1');
}

/** One message of a log, encoded from text straight into wire format. The object is reused for the next message. */
export class LoggedMessage {
  readonly bytes = Buffer.alloc(MAX_MESSAGE_BYTES);
  readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  head!: MessageHead;
  /** Undefined if the catalog lacks the message. */
  spec: MessageSpec | undefined;
  /** May be more than `bytes` holds. */
  size = 0;
  fds = 0;
  objects: LoggedObject[] = [];
  private text = '';
  private at = 0;
  private end = 0;

  /** The first word of the body. */
  get firstWord(): number {
    return this.view.getUint32(HEADER_BYTES, true);
  }

  /** Returns false if the text between `start` and `end` does not fit the signature. */
  read(head: MessageHead, spec: MessageSpec | undefined, text: string, start: number, end: number): boolean {
    this.head = head;
    this.spec = spec;
    this.text = text;
    this.at = start;
    this.end = end;
    this.size = HEADER_BYTES;
    this.fds = 0;
    if (this.objects.length > 0) this.objects = [];
    if (!spec) return true;
    const { args } = spec;
    for (let index = 0; index < args.length; index++) {
      if (index > 0 && text.charCodeAt(this.at++) !== COMMA) return false;
      while (text.charCodeAt(this.at) === SPACE) this.at++;
      if (!this.argument(args, index)) return false;
    }
    this.view.setUint32(0, head.id, true);
    this.view.setUint16(4, spec.opcode, true);
    this.view.setUint16(6, this.size, true);
    return this.at === end;
  }

  private argument(args: readonly ArgSpec[], index: number): boolean {
    const { type } = args[index];
    switch (type) {
      case 'int':
      case 'uint':
        return this.integer();
      case 'object':
      case 'new_id':
        return this.commonObject(args[index]) || this.object(type === 'new_id');
      case 'fixed': {
        const match = this.match(FIXED);
        const scale = this.head.rust && match?.[1] === undefined ? 1 : 256;
        return match !== null && this.word(Math.round(Number(match[0].replace(',', '.')) * scale));
      }
      case 'string':
        return this.string(args, index);
      case 'array':
        return this.array();
      case 'fd':
        this.fds++;
        return this.match(FD) !== null;
    }
  }

  private integer(): boolean {
    const { text } = this;
    const negative = text.charCodeAt(this.at) === MINUS;
    const start = negative ? this.at + 1 : this.at;
    let at = start;
    let value = 0;
    for (let digit; (digit = text.charCodeAt(at) - ZERO) >= 0 && digit <= 9; at++) value = value * 10 + digit;
    this.at = at;
    return at > start && value < 2 ** 32 && this.word(negative ? -value : value);
  }

  /**
   * Fast path for `wl_buffer#7` or `new id wl_callback#7` with the expected interface. A regular expression is far
   * slower.
   */
  private commonObject({ type, interface: name }: ArgSpec): boolean {
    const { text } = this;
    const isNew = type === 'new_id';
    const start = isNew && text.startsWith(NEW_ID, this.at) ? this.at + NEW_ID.length : this.at;
    if (name === undefined || text.slice(start, start + name.length) !== name) return false;
    let at = start + name.length;
    let id = 0;
    const mark = text.charCodeAt(at++);
    for (let digit; (digit = text.charCodeAt(at) - ZERO) >= 0 && digit <= 9; at++) id = id * 10 + digit;
    if ((mark !== HASH && mark !== AT) || id === 0 || id >= MIN_POINTER || text.charCodeAt(at) === BRACKET)
      return false;
    this.at = at;
    this.objects.push({ id, interface: name, isNew });
    return this.word(id);
  }

  private object(isNew: boolean): boolean {
    const match = this.match(OBJECT);
    if (!match) return false;
    let id = Number((match[2] as string | undefined) ?? 0) >>> 0;
    // Weston and old libwayland print a pointer in place of an id that the compositor allocated.
    if (isNew && this.spec?.direction === 'event' && id >= MIN_POINTER && id < FIRST_SERVER_ID)
      id = UNKNOWN_SERVER_ID;
    if (id !== 0) this.objects.push({ id, interface: match[1], isNew });
    return (id !== 0 || !isNew) && this.word(id);
  }

  /** Only the length is kept, because most logs do not show the contents. */
  private array(): boolean {
    const match = this.match(ARRAY);
    if (!match) return false;
    const listed = match[0].startsWith('[') ? match[0].match(/\d+/g)?.length : undefined;
    return this.lengthPrefixed(Buffer.alloc(listed ?? Number((match[1] as string | undefined) ?? 0)), 0);
  }

  /** libwayland does not escape strings, so the signature decides where one ends. */
  private string(args: readonly ArgSpec[], index: number): boolean {
    const { text, at } = this;
    if (this.match(NO_STRING)) return this.word(0);
    if (this.head.rust || text.startsWith('Some(', at)) {
      const match = this.match(RUST_STRING);
      if (match?.[1] && text[this.at++] !== ')') return false;
      return match !== null && this.lengthPrefixed(unescapeRust(match[2]), 1);
    }
    const isLast = !args.some(({ type }, other) => other > index && type === 'string');
    const close = isLast ? text.lastIndexOf('"', this.end) : text.indexOf('",', at + 1);
    if (text[at] !== '"' || close <= at) return false;
    this.at = close + 1;
    const value = text.slice(at + 1, close);
    // Weston passes a null string to printf, which prints "(null)".
    return value === '(null)' && args[index].nullable
      ? this.word(0)
      : this.lengthPrefixed(Buffer.from(value), 1);
  }

  private match(form: RegExp): RegExpExecArray | null {
    form.lastIndex = this.at;
    const match = form.exec(this.text);
    if (match) this.at = form.lastIndex;
    return match;
  }

  private word(value: number): true {
    if (this.size < MAX_MESSAGE_BYTES) this.view.setInt32(this.size, value, true);
    this.size += 4;
    return true;
  }

  private lengthPrefixed(content: Buffer, terminator: 0 | 1): true {
    this.word(content.length + terminator);
    const start = this.size;
    this.size += Math.ceil((content.length + terminator) / 4) * 4;
    if (this.size <= MAX_MESSAGE_BYTES) this.bytes.fill(0, start, this.size).set(content, start);
    return true;
  }
}
