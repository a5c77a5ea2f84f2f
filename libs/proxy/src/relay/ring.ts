/** A queue of records in shared memory, with the relay as its one writer and the main thread as its one reader. */

export const RING_BYTES = 8 * 1024 * 1024;
export const READ_BYTES = 64 * 1024;

export const RecordKind = { wrap: 0, request: 1, event: 2, heldRequest: 3, json: 4 } as const;
/** Added to a record kind for wlhax's own messages. */
export const OWN = 8;

/** Word offsets in the header. The two positions wrap modulo 2³², and are a cache line apart. */
const Slot = { written: 0, read: 16, readerState: 32, writerWaits: 33, stopped: 34 } as const;
/** When the reader drains next: `idle` when it is woken, `resting` within a second, and `polling` sooner. */
const Reader = { idle: 0, resting: 1, polling: 2, woken: 3 } as const;
export type ReaderState = Exclude<keyof typeof Reader, 'woken'>;
/** For each kind of record, the last state in which it wakes the reader. */
const WAKES_UP_TO = { traffic: Reader.idle, connection: Reader.resting, held: Reader.polling } as const;
export type Urgency = keyof typeof WAKES_UP_TO;
const WAITED_MS_OFFSET = 192;

/** The relay reads into the same buffer, so that writing a record is one `copyWithin`. */
export const READ_OFFSET = 256;
const DATA_OFFSET = READ_OFFSET + READ_BYTES;
/** Kind, client, length and descriptor count as words, then the time as a double. */
const RECORD_HEADER_BYTES = 24;

/** Up to this length, a loop copies faster than a native call. */
const SHORT_BYTES = 256;

const WAKE_AT_BYTES = RING_BYTES / 8;

export type RecordVisitor = (
  kind: number,
  client: number,
  timeMs: number,
  start: number,
  end: number,
  fds: number,
) => void;

function recordBytes(length: number): number {
  return (RECORD_HEADER_BYTES + length + 7) & ~7;
}

export class Ring {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  /** The reader's position when the writer last loaded it. It only ever advances. */
  private readSeen = 0;

  constructor(readonly memory = new SharedArrayBuffer(DATA_OFFSET + RING_BYTES)) {
    this.bytes = new Uint8Array(memory);
    this.view = new DataView(memory);
    this.words = new Int32Array(memory);
    this.doubles = new Float64Array(memory);
  }

  get usedBytes(): number {
    return (Atomics.load(this.words, Slot.written) - Atomics.load(this.words, Slot.read)) | 0;
  }

  /** The total time that the relay has waited for room. */
  get waitedMs(): number {
    return this.doubles[WAITED_MS_OFFSET / 8];
  }

  /** Writer: whether a record of this length fits now. */
  hasRoom(length: number): boolean {
    // Twice the size, to allow for the gap that a record leaves when it does not fit before the end.
    return !this.usesMoreThan(RING_BYTES - 2 * recordBytes(length));
  }

  /** Writer: waits as long as the reader makes progress. Returns false once it made none for `timeoutMs`. */
  waitForRoom(length: number, timeoutMs: number, now: () => number): boolean {
    const { words } = this;
    const startMs = now();
    Atomics.store(words, Slot.writerWaits, 1);
    for (
      let seen = Atomics.load(words, Slot.read);
      !this.hasRoom(length);
      seen = Atomics.load(words, Slot.read)
    ) {
      if (Atomics.wait(words, Slot.read, seen, timeoutMs) === 'timed-out') break;
    }
    Atomics.store(words, Slot.writerWaits, 0);
    this.doubles[WAITED_MS_OFFSET / 8] += now() - startMs;
    return this.hasRoom(length);
  }

  /** Writer: appends `content`, or else the start of the read buffer. There must be room. */
  write(
    kind: number,
    client: number,
    timeMs: number,
    length: number,
    fds: number,
    content?: Uint8Array,
  ): void {
    const { words } = this;
    let position = words[Slot.written];
    const left = RING_BYTES - (position & (RING_BYTES - 1));
    if (left < recordBytes(length)) {
      words[offsetOf(position) >> 2] = RecordKind.wrap;
      position += left;
    }
    const at = offsetOf(position);
    words[at >> 2] = kind;
    words[(at >> 2) + 1] = client;
    words[(at >> 2) + 2] = length;
    words[(at >> 2) + 3] = fds;
    this.doubles[(at >> 3) + 2] = timeMs;
    if (content) this.bytes.set(content, at + RECORD_HEADER_BYTES);
    else if (length > SHORT_BYTES)
      this.bytes.copyWithin(at + RECORD_HEADER_BYTES, READ_OFFSET, READ_OFFSET + length);
    else
      for (let done = 0; done < length; done += 4)
        words[(at + RECORD_HEADER_BYTES + done) >> 2] = words[(READ_OFFSET + done) >> 2];
    Atomics.store(words, Slot.written, (position + recordBytes(length)) | 0);
  }

  /** Writer: whether to wake the reader for the record just written. A ring that is filling always does. */
  shouldWake(urgency: Urgency): boolean {
    const state = Atomics.load(this.words, Slot.readerState);
    if (state === Reader.woken || (state > WAKES_UP_TO[urgency] && !this.usesMoreThan(WAKE_AT_BYTES)))
      return false;
    Atomics.store(this.words, Slot.readerState, Reader.woken);
    return true;
  }

  /** Reader: passes the oldest record to `visit`, which must copy what it keeps. Returns false if there is none. */
  read(visit: RecordVisitor): boolean {
    const { words } = this;
    let position = words[Slot.read];
    if (position === Atomics.load(words, Slot.written)) return false;
    if (words[offsetOf(position) >> 2] === RecordKind.wrap)
      position += RING_BYTES - (position & (RING_BYTES - 1));
    const at = offsetOf(position);
    const word = at >> 2;
    const start = at + RECORD_HEADER_BYTES;
    const length = words[word + 2];
    visit(words[word], words[word + 1], this.doubles[(at >> 3) + 2], start, start + length, words[word + 3]);
    Atomics.store(words, Slot.read, (position + recordBytes(length)) | 0);
    if (Atomics.load(words, Slot.writerWaits)) Atomics.notify(words, Slot.read);
    return true;
  }

  /** Reader: says when it will drain next. It must check `usedBytes` afterwards. */
  setReader(state: ReaderState): void {
    Atomics.store(this.words, Slot.readerState, Reader[state]);
  }

  private usesMoreThan(bytes: number): boolean {
    const written = this.words[Slot.written];
    if (((written - this.readSeen) | 0) <= bytes) return false;
    this.readSeen = Atomics.load(this.words, Slot.read);
    return ((written - this.readSeen) | 0) > bytes;
  }

  markStopped(): void {
    Atomics.store(this.words, Slot.stopped, 1);
    Atomics.notify(this.words, Slot.stopped);
  }

  waitUntilStopped(timeoutMs: number): void {
    Atomics.wait(this.words, Slot.stopped, 0, timeoutMs);
  }
}

function offsetOf(position: number): number {
  return DATA_OFFSET + (position & (RING_BYTES - 1));
}
