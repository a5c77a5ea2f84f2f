import { UserError } from '@wlhax/sys';

/** A log compresses to about a twentieth of its size, and a very regular one to a few hundredths of that. */
const MAX_RATIO = 2000;
const FREE_BYTES = 128 * 1024 * 1024;
/** Lines that are not Wayland's are the slowest to read, and real text has far fewer than one per compressed byte. */
const MAX_OTHER_LINES_PER_BYTE = 4;
const FREE_OTHER_LINES = 250_000;

export class UnpackLimitExceeded extends UserError {}

/**
 * Guards against decompression bombs, by limiting the work in proportion to an archive's size. An uncompressed file
 * never reaches these limits.
 */
export class UnpackLimit {
  private packedBytes = 0;
  private unpackedBytes = 0;
  private otherLines = 0;

  constructor(private readonly name: string) {}

  /** Passes the chunks through and counts their bytes, as either input or unpacked output. */
  async *counted(chunks: AsyncIterable<Buffer>, unpacked: boolean): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      if (!unpacked) this.packedBytes += chunk.length;
      else if ((this.unpackedBytes += chunk.length) > Math.max(FREE_BYTES, MAX_RATIO * this.packedBytes))
        this.refuse(`more than 128 MiB and ${MAX_RATIO} times its size`);
      yield chunk;
    }
  }

  /** @param count The number of useless lines, or the equivalent in other work. */
  skip(count: number): void {
    this.otherLines += count;
    if (this.otherLines > Math.max(FREE_OTHER_LINES, MAX_OTHER_LINES_PER_BYTE * this.packedBytes))
      this.refuse(
        `more than 250,000 lines that are not Wayland's, and ${MAX_OTHER_LINES_PER_BYTE} for each of its bytes`,
      );
  }

  private refuse(what: string): never {
    throw new UnpackLimitExceeded(`${this.name} unpacks to ${what}.\nIf it is a real log, unpack it first.`);
  }
}
