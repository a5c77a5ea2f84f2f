const BYTES = 1024 * 1024;
const HEADER_BYTES = 8;
const LENGTH_BYTES = 4;
const WRITTEN = 0;
const READ = 1;
/** Written in place of a length: the next entry is at the start of the buffer. */
const WRAP = -1;

export const queueMemory = (): SharedArrayBuffer => new SharedArrayBuffer(HEADER_BYTES + BYTES);

const sizeOf = (length: number): number => LENGTH_BYTES + ((length + 3) & ~3);

/**
 * A queue of small JSON values from one thread to one other. Unlike a message port, it is bounded and wakes no thread.
 * The two positions wrap modulo 2³².
 */
export class SharedQueue<Entry> {
  private readonly positions: Int32Array;
  private readonly bytes: Buffer;

  constructor(memory: SharedArrayBuffer) {
    this.positions = new Int32Array(memory, 0, 2);
    this.bytes = Buffer.from(memory, HEADER_BYTES);
  }

  get empty(): boolean {
    return Atomics.load(this.positions, WRITTEN) === Atomics.load(this.positions, READ);
  }

  /**
   * Returns false if there is no room.
   * @param essential The entry may use the last quarter, which is kept free for such entries.
   */
  push(entry: Entry, essential = false): boolean {
    const { positions, bytes } = this;
    const text = JSON.stringify(entry);
    const size = sizeOf(Buffer.byteLength(text));
    const position = positions[WRITTEN];
    const offset = position & (BYTES - 1);
    const gap = offset + size > BYTES ? BYTES - offset : 0;
    const used = (position - Atomics.load(positions, READ)) | 0;
    if (used + gap + size > (essential ? BYTES : BYTES * 0.75)) return false;
    if (gap > 0) bytes.writeInt32LE(WRAP, offset);
    const start = gap > 0 ? 0 : offset;
    bytes.writeInt32LE(bytes.write(text, start + LENGTH_BYTES), start);
    Atomics.store(positions, WRITTEN, position + gap + size);
    return true;
  }

  /** Takes all that is there now, oldest first. */
  take(): Entry[] {
    const { positions, bytes } = this;
    const entries: Entry[] = [];
    const end = Atomics.load(positions, WRITTEN);
    for (let position = positions[READ]; position !== end;) {
      const offset = position & (BYTES - 1);
      const length = bytes.readInt32LE(offset);
      const start = offset + LENGTH_BYTES;
      if (length !== WRAP) entries.push(JSON.parse(bytes.toString('utf8', start, start + length)) as Entry);
      position = (position + (length === WRAP ? BYTES - offset : sizeOf(length))) | 0;
    }
    Atomics.store(positions, READ, end);
    return entries;
  }
}
