import { setFlagsFromString } from 'node:v8';

/** A changed flag voids Node's code cache, which the probes' threads need for a quick start. */
const AFTER_MS = 30_000;

/**
 * For a live run, which may last for days and has time to spare. Left to itself, V8 lets the heap grow to
 * several times what is in use, and seldom compacts it.
 */
export function keepHeapTight(): void {
  setTimeout(setFlagsFromString, AFTER_MS, '--optimize-for-size').unref();
}
