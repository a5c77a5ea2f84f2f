import { HEADER_BYTES } from './protocol';

/** The size of the message whose header starts at `at`. */
export function messageSize(view: DataView, at: number): number {
  return view.getUint16(at + 6, true);
}

export function isValidSize(size: number): boolean {
  return size >= HEADER_BYTES && size % 4 === 0;
}

/** Reassembles one direction's byte stream into runs of whole messages. */
export class Framer {
  /** Set at the first invalid header. Nothing after it can be trusted, so later bytes are ignored. */
  problem: string | undefined;
  private partial = new Uint8Array(HEADER_BYTES);
  private partialView = new DataView(this.partial.buffer);
  private partialLength = 0;

  /** @param emit The bytes are valid only until it returns. */
  constructor(private readonly emit: (view: DataView, start: number, end: number) => void) {}

  /** The buffered length of a message that is not complete yet. */
  get waitingBytes(): number {
    return this.partialLength;
  }

  push(view: DataView, start: number, end: number): void {
    const first = this.partialLength > 0 ? this.complete(view, start, end) : start;
    if (this.problem !== undefined) return;
    let at = first;
    while (at + HEADER_BYTES <= end) {
      const size = messageSize(view, at);
      if (!isValidSize(size) || at + size > end) break;
      at += size;
    }
    if (at > first) this.emit(view, first, at);
    if (at < end) this.complete(view, at, end);
  }

  /** Adds to the partial message until it is whole or the bytes run out; returns how far it read. */
  private complete(view: DataView, start: number, end: number): number {
    let at = this.fill(HEADER_BYTES, view, start, end);
    if (this.partialLength < HEADER_BYTES) return at;
    const size = messageSize(this.partialView, 0);
    if (!isValidSize(size)) {
      this.problem = `a message header gives the impossible size ${size}`;
      this.partialLength = 0;
      return end;
    }
    at = this.fill(size, view, at, end);
    if (this.partialLength === size) {
      this.partialLength = 0;
      this.emit(this.partialView, 0, size);
    }
    return at;
  }

  private fill(wanted: number, view: DataView, start: number, end: number): number {
    if (wanted > this.partial.length) {
      const larger = new Uint8Array(wanted);
      larger.set(this.partial);
      this.partial = larger;
      this.partialView = new DataView(larger.buffer);
    }
    const length = Math.max(0, Math.min(wanted - this.partialLength, end - start));
    this.partial.set(new Uint8Array(view.buffer, view.byteOffset + start, length), this.partialLength);
    this.partialLength += length;
    return start + length;
  }
}
