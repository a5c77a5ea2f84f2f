/** The stream that `perf record -o -` writes; see perf.data-file-format.txt in Linux's tools/perf/Documentation. */

const FILE_HEADER_BYTES = 16;
const HEADER_BYTES = 8;
const Type = { exit: 4, sample: 9, attributes: 64, finishedRound: 68 } as const;
const SAMPLE_TYPE_OFFSET = HEADER_BYTES + 24;
const SAMPLE_IDENTIFIER = 1 << 16;

/** `perf script` sorts by time, and prints what it holds only once two more rounds have ended. */
export const FLUSH = Buffer.from(
  [Type.finishedRound, Type.finishedRound].flatMap((type) => [type, 0, 0, 0, 0, 0, HEADER_BYTES, 0]),
);

export interface RawSample {
  readonly pid: number;
  /** On CLOCK_MONOTONIC. */
  readonly timeMs: number;
  /** Includes registers and stack memory, which are passed only to `perf script`. */
  readonly bytes: Buffer;
}

export interface PerfStreamListener {
  sample(sample: RawSample): void;
  /** After this record, the thread's samples can no longer be resolved. */
  exit(bytes: Buffer): void;
  /** Memory maps, forks and so on. `perf script` needs all of them. */
  other(bytes: Buffer): void;
}

/** Splits the stream into records. */
export class PerfStream {
  private rest: Buffer = Buffer.alloc(0);
  private begun = false;
  /** A sample starts with an id, if it has one, and the instruction pointer. */
  private pidOffset = HEADER_BYTES + 8;

  constructor(private readonly listener: PerfStreamListener) {}

  write(chunk: Buffer): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    while (bytes.length - at >= HEADER_BYTES) {
      const size = this.begun ? bytes.readUInt16LE(at + 6) : FILE_HEADER_BYTES;
      if (size < HEADER_BYTES) throw new Error('its output cannot be read');
      if (bytes.length - at < size) break;
      this.take(bytes.subarray(at, (at += size)));
    }
    this.rest = bytes.subarray(at);
  }

  private take(bytes: Buffer): void {
    const { listener, pidOffset } = this;
    const type = this.begun ? bytes.readUInt32LE(0) : undefined;
    this.begun = true;
    if (type === Type.sample) {
      const timeMs = Number(bytes.readBigUInt64LE(pidOffset + 8)) / 1e6;
      return listener.sample({ pid: bytes.readUInt32LE(pidOffset), timeMs, bytes });
    }
    // A copy, which does not keep the whole chunk alive.
    if (type === Type.exit) return listener.exit(Buffer.from(bytes));
    if (type === Type.attributes)
      this.pidOffset = HEADER_BYTES + (bytes.readUInt32LE(SAMPLE_TYPE_OFFSET) & SAMPLE_IDENTIFIER ? 16 : 8);
    listener.other(bytes);
  }
}
