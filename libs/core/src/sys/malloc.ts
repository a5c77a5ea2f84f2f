import type * as Koffi from 'koffi';

const M_MMAP_THRESHOLD = -3;
/** glibc's own, until it raises it. */
const THRESHOLD_BYTES = 128 * 1024;

/**
 * Once a large block has been freed, glibc takes blocks of that size from its arenas, and seldom gives those back.
 * Each update of the live page is such a block. To set the threshold at all keeps it where it is.
 */
export function keepMallocTight(): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const koffi = require('koffi') as typeof Koffi;
  try {
    koffi.load(null).func('int mallopt(int, int)')(M_MMAP_THRESHOLD, THRESHOLD_BYTES);
  } catch {
    // Other C libraries have neither the call nor the habit.
  }
}
