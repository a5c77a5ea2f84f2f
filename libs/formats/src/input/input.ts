import type { Readable } from 'node:stream';
import { clip, printable } from '@wlhax/wire';
import { UserError } from '../user-error';
import { Allowance } from './allowance';
import { ByteStream } from './byte-stream';
import { PACKINGS } from './packings';
import { CutShort, Unreadable, type Packing } from './packings/packing';

/** Enough for every magic but tar's. A pipe is not kept waiting for more, unless it looks like a tar header. */
const MAGIC_BYTES = 16;
const TAR_NAME_BYTES = 100;
const TAR_MAGIC_END = 263;
/** An archive can hold itself. */
const MAX_DEPTH = 4;
/** To look into a member takes about as long as to read so many lines. */
const LINES_PER_MEMBER = 20;
const MAX_UNREAD = 10;
const MAX_NAME_LENGTH = 200;

export interface InputFile {
  readonly name: string;
  readonly stream: ByteStream;
  readonly inArchive: boolean;
  readonly allowance: Allowance;
}

async function packingOf(stream: ByteStream): Promise<Packing | undefined> {
  let start = await stream.peek(MAGIC_BYTES);
  const isText = start.subarray(0, TAR_NAME_BYTES).includes('\n');
  if (!isText) start = await stream.peek(TAR_MAGIC_END);
  const text = start.toString('latin1', 0, TAR_MAGIC_END);
  return PACKINGS.find(({ magic }) => magic.test(text));
}

/** A file or a pipe, unpacked: the plain files in it, one after the other. */
export class Input {
  /** Compressed data ended before its format said that it would. */
  cutShort = false;
  /** The first few members of an archive that might have been of use, and are not read. */
  readonly unread: string[] = [];
  private readonly streams = new Set<ByteStream>();
  private readonly allowance: Allowance;
  private readonly files: AsyncGenerator<InputFile>;

  constructor(
    private readonly source: Readable,
    readonly name: string,
  ) {
    this.allowance = new Allowance(name);
    this.files = this.unpack(source, name, false, 0);
  }

  /** The file before can no longer be read. */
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
    const { allowance } = this;
    allowance.skip(LINES_PER_MEMBER);
    const stream = new ByteStream(allowance.counted(chunks, depth > 0));
    this.streams.add(stream);
    const packing = await packingOf(stream);
    if (!packing) yield { name, stream, inArchive, allowance };
    else if (packing.members && depth < MAX_DEPTH) {
      for await (const member of this.guarded(packing.members(stream), packing, name)) {
        const inner = member.name === undefined ? name : printable(clip(member.name, MAX_NAME_LENGTH));
        const content = this.guarded(member.chunks, packing, name);
        yield* this.unpack(content, inner, inArchive || member.name !== undefined, depth + 1);
      }
    } else if (inArchive) this.leftOut(name);
    else {
      throw new UserError(
        `${name} is packed with ${packing.name}${packing.members ? ' too many times over' : ', which wlhax does not read'}.\nUnpack it first. wlhax reads gzip, zstd, xz, zip and tar.`,
      );
    }
    this.streams.delete(stream);
    // A tar's checksum is its compressor's, at the very end.
    if (packing?.members) await stream.skip(Infinity);
    stream.close();
  }

  private async *guarded<Item>(
    items: AsyncIterable<Item> | Iterable<Item>,
    packing: Packing,
    name: string,
  ): AsyncGenerator<Item> {
    try {
      yield* items;
    } catch (error) {
      if (error instanceof Unreadable)
        throw new UserError(`cannot read ${name} as ${packing.name}: ${printable(error.message)}.`);
      if (!(error instanceof CutShort)) throw error;
      this.cutShort = true;
    }
  }
}
