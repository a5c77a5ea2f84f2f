import { printable } from '@wlhax/wire';

/** JSON that cannot end the script element that holds it. It is one line, as a server-sent event needs. */
export function pageJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

/** The room that it takes in a page. */
export function pageBytes(value: unknown): number {
  return Buffer.byteLength(pageJson(value));
}

/** A copy of plain data, in which controls and the marks that reorder text are spelled out. */
export function printableCopy<Data>(data: Data): Data {
  return JSON.parse(
    JSON.stringify(data, (_, value: unknown) => (typeof value === 'string' ? printable(value) : value)),
  ) as Data;
}
