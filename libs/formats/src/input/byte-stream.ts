/** A stream that can be peeked at before it is read. */
export class ByteStream {
  private readonly chunks: AsyncIterator<Buffer>;
  private ahead: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.chunks = source[Symbol.asyncIterator]();
  }

  /** At least `length` bytes, unless the stream ends first. */
  async peek(length: number): Promise<Buffer> {
    const parts = [this.ahead];
    for (
      let size = this.ahead.length, chunk;
      size < length && (chunk = await this.read());
      size += chunk.length
    )
      parts.push(chunk);
    return parts.length > 1 ? (this.ahead = Buffer.concat(parts)) : this.ahead;
  }

  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.ahead = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** The bytes that are available, up to `limit`. Undefined at the end. */
  async next(limit = Infinity): Promise<Buffer | undefined> {
    const bytes = this.ahead.length > 0 ? this.ahead : await this.read();
    if (bytes) this.ahead = bytes.subarray(limit);
    return bytes?.subarray(0, limit);
  }

  async skip(length: number): Promise<void> {
    for (let left = length, chunk; left > 0 && (chunk = await this.next(left));) left -= chunk.length;
  }

  async *rest(limit = Infinity): AsyncGenerator<Buffer> {
    for (let chunk; (chunk = await this.next(limit));) yield chunk;
  }

  /** Lets a decompressor free what it holds. */
  close(): void {
    this.chunks.return?.().catch(() => undefined);
  }

  private async read(): Promise<Buffer | undefined> {
    try {
      const result = await this.chunks.next();
      return result.done ? undefined : result.value;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_STREAM_PREMATURE_CLOSE') return undefined;
      throw error;
    }
  }
}
