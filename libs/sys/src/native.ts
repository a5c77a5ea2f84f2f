import type * as Koffi from 'koffi';

export type NativeFunction = (...args: unknown[]) => number;

const declared = new Map<string, NativeFunction>();

/** Loaded on first use, so that a replay needs no native code. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
export const koffi = (): typeof Koffi => require('koffi') as typeof Koffi;

/** A function of the C library that is declared on first use, for those that most runs do not need. */
export function native(prototype: string): NativeFunction {
  let known = declared.get(prototype);
  if (!known) declared.set(prototype, (known = koffi().load(null).func(prototype)));
  return known;
}
