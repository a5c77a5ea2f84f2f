import { native } from './native';

const M_MMAP_THRESHOLD = -3;
/** glibc's initial threshold. */
const THRESHOLD_BYTES = 128 * 1024;

/**
 * Once a large block has been freed, glibc raises its mmap threshold, serves such blocks from its arenas, and seldom
 * returns that memory. Each update of the live page is such a block. Setting the threshold stops it from rising.
 */
export function fixMmapThreshold(): void {
  try {
    native('int mallopt(int, int)')(M_MMAP_THRESHOLD, THRESHOLD_BYTES);
  } catch {
    // Other C libraries have neither the call nor the problem.
  }
}
