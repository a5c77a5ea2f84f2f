import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { keepMallocTight } from '@wlhax/core';

/** A changed flag voids Node's code cache, which the probes' threads need for a quick start. */
const AFTER_MS = 30_000;
/** Or as soon as the heap is this large. */
const LARGE_BYTES = 64 * 1024 * 1024;
const LOOK_EVERY_MS = 3000;

/**
 * For a live run, which may last for days and has time to spare. Left to itself, V8 lets the heap grow to
 * several times what is in use, and seldom compacts it.
 */
export function keepHeapTight(): void {
  keepMallocTight();
  let waitedMs = 0;
  const timer = setInterval(() => {
    waitedMs += LOOK_EVERY_MS;
    if (waitedMs < AFTER_MS && getHeapStatistics().total_heap_size < LARGE_BYTES) return;
    clearInterval(timer);
    setFlagsFromString('--optimize-for-size');
  }, LOOK_EVERY_MS).unref();
}
