/** Each surface has two copies, so this is enough for one window of 8K, or seven of 4K. */
export const MAX_COPIED_BYTES = 512 * 1024 * 1024;

/** Enough for the two copies of one Full HD window. A smaller copy is quick to fault in. */
const RESERVE = { blocks: 2, blockBytes: 2048 * 1200 * 4, leastBytes: 1024 * 1024 };

/** The memory for the copies of all surfaces. */
export class CopyMemory {
  /** The size of all copies. */
  bytes = 0;
  private readonly reserve: ArrayBuffer[] = [];

  /** Call before the first frame. In a virtual machine, the page faults of a large copy can take two refreshes. */
  prefault(): void {
    while (this.reserve.length < RESERVE.blocks)
      this.reserve.push(new Uint8Array(RESERVE.blockBytes).fill(0).buffer);
  }

  /** Returns at least that many bytes. */
  allocate(bytes: number): ArrayBuffer {
    const fits = bytes >= RESERVE.leastBytes && bytes <= RESERVE.blockBytes;
    return (fits ? this.reserve.pop() : undefined) ?? new ArrayBuffer(bytes);
  }
}
