import { printable } from '@wlhax/wire';

/** JSON that cannot end the script element that holds it. It is one line, as a server-sent event needs. */
export function pageJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

/** Its size in a page. */
export function pageBytes(value: unknown): number {
  return Buffer.byteLength(pageJson(value));
}

/**
 * Data that is kept long and seldom read. As bytes it takes a fraction of the memory, and the garbage collector never
 * scans it.
 */
export class Packed<Data> {
  private readonly json: Uint8Array;

  constructor(data: Data) {
    this.json = new TextEncoder().encode(pageJson(data));
  }

  /** Its size in a page, and in memory. */
  get bytes(): number {
    return this.json.length;
  }

  unpack(): Data {
    return JSON.parse(new TextDecoder().decode(this.json)) as Data;
  }
}

/** A copy of plain data in which control characters and bidirectional marks are escaped. */
export function printableCopy<Data>(data: Data): Data {
  return JSON.parse(
    JSON.stringify(data, (_, value: unknown) => (typeof value === 'string' ? printable(value) : value)),
  ) as Data;
}
