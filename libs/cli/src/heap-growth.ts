import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { fixMmapThreshold } from '@wlhax/sys';

/**
 * Changing a V8 flag invalidates the code cache, which the probes' threads need for a quick start. So wait this long.
 */
const AFTER_MS = 30_000;
/** Or until the heap is this large. */
const LARGE_BYTES = 64 * 1024 * 1024;
const CHECK_EVERY_MS = 3000;

/**
 * For a live run, which may last for days and has CPU time to spare. By default, V8 lets the heap grow to several times
 * what is in use, and seldom compacts it.
 */
export function limitHeapGrowth(): void {
  fixMmapThreshold();
  let waitedMs = 0;
  const timer = setInterval(() => {
    waitedMs += CHECK_EVERY_MS;
    if (waitedMs < AFTER_MS && getHeapStatistics().total_heap_size < LARGE_BYTES) return;
    clearInterval(timer);
    setFlagsFromString('--optimize-for-size');
  }, CHECK_EVERY_MS).unref();
}
