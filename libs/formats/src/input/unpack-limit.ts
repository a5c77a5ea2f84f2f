import { UserError } from '../user-error';

/** A log packs to about a twentieth of its size, and a very regular one to a few hundredths of that. */
const MAX_RATIO = 2000;
const FREE_BYTES = 128 * 1024 * 1024;
/** A line that is not Wayland's takes longest to read, and real text has far fewer than one to a packed byte. */
const MAX_OTHER_LINES_PER_BYTE = 4;
const FREE_OTHER_LINES = 250_000;

export class Overgrown extends UserError {}

/** Keeps the work that an archive makes in proportion to its size. A file that is not packed never meets these limits. */
export class Allowance {
  private packedBytes = 0;
  private unpackedBytes = 0;
  private otherLines = 0;

  constructor(private readonly name: string) {}

  /** Passes the chunks on, and counts them: those of the input itself, or those that a packing gives. */
  async *counted(chunks: AsyncIterable<Buffer>, unpacked: boolean): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      if (!unpacked) this.packedBytes += chunk.length;
      else if ((this.unpackedBytes += chunk.length) > Math.max(FREE_BYTES, MAX_RATIO * this.packedBytes))
        this.refuse(`more than 128 MiB and ${MAX_RATIO} times its size`);
      yield chunk;
    }
  }

  /** @param count Lines of no use, or other work that takes as long. */
  skip(count: number): void {
    this.otherLines += count;
    if (this.otherLines > Math.max(FREE_OTHER_LINES, MAX_OTHER_LINES_PER_BYTE * this.packedBytes))
      this.refuse(
        `more than 250,000 lines that are not Wayland's, and ${MAX_OTHER_LINES_PER_BYTE} for each of its bytes`,
      );
  }

  private refuse(what: string): never {
    throw new Overgrown(`${this.name} unpacks to ${what}.\nIf it is a real log, unpack it first.`);
  }
}
