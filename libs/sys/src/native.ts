import type * as Koffi from 'koffi';

export type Call = (...args: unknown[]) => number;

const declared = new Map<string, Call>();

/** Loaded on first use, so that a replay needs no native code. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
export const koffi = (): typeof Koffi => require('koffi') as typeof Koffi;

/** A function of the C library that only probes need. */
export function native(prototype: string): Call {
  let known = declared.get(prototype);
  if (!known) declared.set(prototype, (known = koffi().load(null).func(prototype)));
  return known;
}
