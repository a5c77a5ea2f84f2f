import type { ByteStream } from '../byte-stream';

/** Thrown after the last bytes that could be had. */
export class CutShort extends Error {}

/** The data is wrong, or of a kind that cannot be read. */
export class Unreadable extends Error {}

export interface Member {
  /** Undefined for the one content of a compressed file. */
  readonly name?: string;
  /** Must be read, as far as it is wanted, before the next member is asked for. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** A compression or an archive format. It is unpacked as a stream, in bounded memory. */
export interface Packing {
  readonly name: string;
  /** Matches the first bytes, read as Latin-1. */
  readonly magic: RegExp;
  /** Absent for one that is only known by name. */
  readonly members?: (stream: ByteStream) => AsyncIterable<Member> | Iterable<Member>;
}

/** Deflate gives at most about a thousand times what it takes, so it is given this much at a time. */
export const DEFLATE_SLICE_BYTES = 16 * 1024;

export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}
