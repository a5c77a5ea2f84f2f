import type { Decompress } from 'fzstd';
import { asBuffer } from './archive-format';

const BLOCK_BYTES = 128 * 1024;
/** A frame header that asks for a window of one block. Its optional fields make it as long as fzstd requires. */
const SMALL_HEADER = Buffer.concat([Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0xc3, 7 << 3), Buffer.alloc(12)]);

/** fzstd's private state: the recent output, and where that ends. package.json pins the exact version for this. */
interface Window {
  w: Uint8Array;
  e: number;
}

/**
 * Decodes the blocks of one frame. fzstd shifts its whole window after each block, which with a large window takes a
 * thousand times as long as decoding the block. So fzstd is given a small window to shift, and reads from a history
 * buffer that seldom moves.
 */
export class ZstdFrame {
  private readonly decoder: Decompress;
  private readonly history: Uint8Array;
  private used = 0;
  private small: Uint8Array | undefined;
  private output: Uint8Array = new Uint8Array();

  constructor(
    Decoder: typeof Decompress,
    private readonly windowBytes: number,
  ) {
    this.history = new Uint8Array(Math.ceil(windowBytes * 1.25) + BLOCK_BYTES);
    this.decoder = new Decoder((bytes, final) => {
      if (final) return;
      this.output = bytes;
      this.window.w = this.small ??= this.window.w;
    });
  }

  private get window(): Window {
    return (this.decoder as unknown as { s: Window }).s;
  }

  /** @param block Including its header. */
  decode(block: Buffer, last: boolean): Buffer {
    this.output = new Uint8Array();
    this.decoder.push(this.small ? block : Buffer.concat([SMALL_HEADER, block]), last);
    const { history, output, windowBytes } = this;
    if (last) return asBuffer(output);
    if (this.used + output.length > history.length) {
      history.copyWithin(0, this.used - windowBytes, this.used);
      this.used = windowBytes;
    }
    history.set(output, this.used);
    this.used += output.length;
    Object.assign(this.window, { w: history, e: this.used });
    return asBuffer(output);
  }
}
