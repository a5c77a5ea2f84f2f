import type { ByteStream } from '../byte-stream';
import {
  asBuffer,
  TruncatedArchive,
  DEFLATE_SLICE_BYTES,
  UnreadableArchive,
  type ArchiveMember,
  type ArchiveFormat,
} from './archive-format';

const FLAGS_AT = 6;
const ENCRYPTED = 1;
const DIRECTORY_END = Buffer.from('PK\x05\x06', 'latin1');
/** Stored, and deflated. */
const METHODS = [0, 8];

/** Yields each member's name, and then its bytes. It reads from the front, so a pipe or a truncated file works. */
async function* namesAndBytes(stream: ByteStream): AsyncGenerator<string | Buffer> {
  const { Unzip, UnzipInflate } = await import('fflate');
  if ((await stream.peek(FLAGS_AT + 1))[FLAGS_AT] & ENCRYPTED) throw new UnreadableArchive('it is encrypted');
  const output: (string | Buffer)[] = [];
  let problem: string | undefined;
  const unzip = new Unzip((file) => {
    if (!METHODS.includes(file.compression)) problem ??= 'it is compressed with another method than deflate';
    if (problem) return;
    output.push(file.name);
    file.ondata = (error, bytes) => {
      problem ??= error?.message;
      if (!problem && bytes.length > 0) output.push(asBuffer(bytes));
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  let whole = false;
  let seam: Buffer = Buffer.alloc(0);
  for (let slice; (slice = await stream.next(DEFLATE_SLICE_BYTES));) {
    seam = Buffer.concat([seam.subarray(-DIRECTORY_END.length), slice]);
    whole ||= seam.includes(DIRECTORY_END);
    try {
      unzip.push(slice);
    } catch (error) {
      problem ??= (error as Error).message;
    }
    yield* output.splice(0);
    if (problem) throw new UnreadableArchive(problem);
  }
  if (!whole) throw new TruncatedArchive();
}

async function* members(stream: ByteStream): AsyncGenerator<ArchiveMember> {
  const items = namesAndBytes(stream);
  let name: string | undefined;
  async function* chunks(): AsyncGenerator<Buffer> {
    for (let item; name === undefined && !(item = await items.next()).done;) {
      if (typeof item.value === 'string') name = item.value;
      else yield item.value;
    }
  }
  for (;;) {
    for (const unread = chunks(); !(await unread.next()).done;);
    if (name === undefined) return;
    const member = { name, chunks: chunks() };
    name = undefined;
    yield member;
  }
}

// eslint-disable-next-line no-control-regex
export const zip: ArchiveFormat = { name: 'zip', magic: /^PK(?:\x03\x04|\x05\x06)/, members };
