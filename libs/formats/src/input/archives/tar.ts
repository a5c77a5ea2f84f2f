import type { ByteStream } from '../byte-stream';
import {
  TruncatedArchive,
  UnreadableArchive,
  type ArchiveMember,
  type ArchiveFormat,
} from './archive-format';

const BLOCK_BYTES = 512;
const REGULAR_FILE = [0, 0x30];

/** Only a member's size matters, so long names, which are members of another type, are skipped. */
async function* members(stream: ByteStream): AsyncGenerator<ArchiveMember> {
  for (;;) {
    const header = await stream.take(BLOCK_BYTES);
    if (header.length < BLOCK_BYTES) throw new TruncatedArchive();
    if (header[0] === 0) return;
    const size = parseInt(header.toString('latin1', 124, 136), 8);
    if (!(size >= 0)) throw new UnreadableArchive('a header is damaged');
    let left = size;
    const chunks = async function* (): AsyncGenerator<Buffer> {
      while (left > 0) {
        const chunk = await stream.next(left);
        if (!chunk) throw new TruncatedArchive();
        left -= chunk.length;
        yield chunk;
      }
    };
    if (REGULAR_FILE.includes(header[156]))
      yield { name: header.toString('utf8', 0, 100).split('\0')[0], chunks: chunks() };
    await stream.skip(left + ((BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES));
  }
}

export const tar: ArchiveFormat = { name: 'tar', magic: /^[^]{257}ustar[ \0]/, members };
