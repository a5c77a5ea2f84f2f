import type { Readable } from 'node:stream';
import { UserError } from '@wlhax/sys';
import { clip, printable } from '@wlhax/wire';
import { ARCHIVE_FORMATS } from './archives';
import { TruncatedArchive, UnreadableArchive, type ArchiveFormat } from './archives/archive-format';
import { ByteStream } from './byte-stream';
import { UnpackLimit } from './unpack-limit';

/** Enough for every magic number but tar's. A pipe is not kept waiting for more, unless it looks like a tar header. */
const MAGIC_BYTES = 16;
const TAR_NAME_BYTES = 100;
const TAR_MAGIC_END = 263;
/** Bounded, because an archive can contain itself. */
const MAX_DEPTH = 4;
/** Opening a member takes about as long as reading this many lines. */
const LINES_PER_MEMBER = 20;
const MAX_UNREAD = 10;
const MAX_NAME_LENGTH = 200;

export interface InputFile {
  readonly name: string;
  readonly stream: ByteStream;
  readonly inArchive: boolean;
  readonly limit: UnpackLimit;
}

async function archiveFormatOf(stream: ByteStream): Promise<ArchiveFormat | undefined> {
  let start = await stream.peek(MAGIC_BYTES);
  const isText = start.subarray(0, TAR_NAME_BYTES).includes('\n');
  if (!isText) start = await stream.peek(TAR_MAGIC_END);
  const text = start.toString('latin1', 0, TAR_MAGIC_END);
  return ARCHIVE_FORMATS.find(({ magic }) => magic.test(text));
}

/** Unpacks a file or a pipe, and gives the plain files in it one after the other. */
export class ReplayInput {
  /** Compressed data ended before its format said that it would. */
  cutShort = false;
  /** The first few members of an archive that might have been useful, but were not read. */
  readonly unread: string[] = [];
  private readonly streams = new Set<ByteStream>();
  private readonly limit: UnpackLimit;
  private readonly files: AsyncGenerator<InputFile>;

  constructor(
    private readonly source: Readable,
    readonly name: string,
  ) {
    this.limit = new UnpackLimit(name);
    this.files = this.unpack(source, name, false, 0);
  }

  /** The previous file can no longer be read after this. */
  async next(): Promise<InputFile | undefined> {
    return (await this.files.next()).value as InputFile | undefined;
  }

  leftOut(name: string): void {
    if (this.unread.length < MAX_UNREAD) this.unread.push(name);
  }

  close(): void {
    this.source.destroy();
    for (const stream of this.streams) stream.close();
  }

  private async *unpack(
    chunks: AsyncIterable<Buffer>,
    name: string,
    inArchive: boolean,
    depth: number,
  ): AsyncGenerator<InputFile> {
    const { limit } = this;
    limit.skip(LINES_PER_MEMBER);
    const stream = new ByteStream(limit.counted(chunks, depth > 0));
    this.streams.add(stream);
    const format = await archiveFormatOf(stream);
    if (!format) yield { name, stream, inArchive, limit };
    else if (format.members && depth < MAX_DEPTH) {
      for await (const member of this.guarded(format.members(stream), format, name)) {
        const inner = member.name === undefined ? name : printable(clip(member.name, MAX_NAME_LENGTH));
        const content = this.guarded(member.chunks, format, name);
        yield* this.unpack(content, inner, inArchive || member.name !== undefined, depth + 1);
      }
    } else if (inArchive) this.leftOut(name);
    else {
      throw new UserError(
        `${name} is packed with ${format.name}${format.members ? ' too many times over' : ', which wlhax does not read'}.\nUnpack it first. wlhax reads gzip, zstd, xz, zip and tar.`,
      );
    }
    this.streams.delete(stream);
    // Read to the end, because the checksum of a compressed tar comes last.
    if (format?.members) await stream.skip(Infinity);
    stream.close();
  }

  private async *guarded<Item>(
    items: AsyncIterable<Item> | Iterable<Item>,
    format: ArchiveFormat,
    name: string,
  ): AsyncGenerator<Item> {
    try {
      yield* items;
    } catch (error) {
      if (error instanceof UnreadableArchive)
        throw new UserError(`cannot read ${name} as ${format.name}: ${printable(error.message)}.`);
      if (!(error instanceof TruncatedArchive)) throw error;
      this.cutShort = true;
    }
  }
}
