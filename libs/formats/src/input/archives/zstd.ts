import type { ByteStream } from '../byte-stream';
import { TruncatedArchive, UnreadableArchive, type ArchiveFormat } from './archive-format';
import { ZstdFrame } from './zstd-frame';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const MAX_FRAME_HEADER_BYTES = 18;
/** The default limit of the `zstd` command. */
const MAX_WINDOW_BYTES = 2 ** 27;
const RUN_LENGTH_BLOCK = 1;

async function exactly(stream: ByteStream, length: number): Promise<Buffer> {
  const bytes = await stream.take(length);
  if (bytes.length < length) throw new TruncatedArchive();
  return bytes;
}

/** See RFC 8878, 3.1.1.1. */
async function frameHeader(stream: ByteStream): Promise<{ windowBytes: number; checksumBytes: number }> {
  const flags = (await stream.peek(MAX_FRAME_HEADER_BYTES)).at(4) ?? 0;
  const singleSegment = (flags >> 5) & 1;
  const sizeBytes = [singleSegment, 2, 4, 8][flags >> 6];
  const header = await exactly(stream, 6 - singleSegment + [0, 1, 2, 4][flags & 3] + sizeBytes);
  const windowBytes = singleSegment
    ? header.subarray(-sizeBytes).reduceRight((size, byte) => size * 256 + byte, 0) +
      (sizeBytes === 2 ? 256 : 0)
    : 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
  if (windowBytes > MAX_WINDOW_BYTES) throw new UnreadableArchive('it needs a window of more than 128 MiB');
  return { windowBytes, checksumBytes: flags & 4 };
}

/** fzstd expands all of its input at once, and accepts any window size. So it is given one checked block at a time. */
async function* decompressed(stream: ByteStream): AsyncGenerator<Buffer> {
  const { Decompress } = await import('fzstd');
  for (let start; (start = await stream.peek(4)).length > 0;) {
    if (start.length < 4) throw new TruncatedArchive();
    if (start.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
      await stream.skip((await exactly(stream, 8)).readUInt32LE(4));
      continue;
    }
    if (start.readUInt32LE() !== FRAME_MAGIC) throw new UnreadableArchive('other data follows a frame');
    const { windowBytes, checksumBytes } = await frameHeader(stream);
    const frame = new ZstdFrame(Decompress, windowBytes);
    for (let last = false; !last;) {
      const head = await exactly(stream, 3);
      const fields = head.readUIntLE(0, 3);
      last = (fields & 1) === 1;
      const size = ((fields >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : fields >> 3;
      const body = await exactly(stream, size + (last ? checksumBytes : 0));
      let output: Buffer;
      try {
        output = frame.decode(Buffer.concat([head, body.subarray(0, size)]), last);
      } catch (error) {
        throw new UnreadableArchive((error as Error).message);
      }
      if (output.length > 0) yield output;
    }
  }
}

export const zstd: ArchiveFormat = {
  name: 'zstd',
  // eslint-disable-next-line no-control-regex
  magic: /^(?:\(\xb5\/\xfd|P\*M\x18)/,
  members: (stream) => [{ chunks: decompressed(stream) }],
};
