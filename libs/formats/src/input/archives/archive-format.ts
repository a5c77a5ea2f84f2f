import type { ByteStream } from '../byte-stream';

/** Thrown after the last bytes that could be unpacked. */
export class TruncatedArchive extends Error {}

/** The data is corrupt, or of an unsupported kind. */
export class UnreadableArchive extends Error {}

export interface ArchiveMember {
  /** Undefined for the single content of a compressed file. */
  readonly name?: string;
  /** Must be read, as far as it is needed, before the next member is requested. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** A compression or an archive format. It is unpacked as a stream, in bounded memory. */
export interface ArchiveFormat {
  readonly name: string;
  /** Matches the first bytes, read as Latin-1. */
  readonly magic: RegExp;
  /** Absent for a format that is recognised but not supported. */
  readonly members?: (stream: ByteStream) => AsyncIterable<ArchiveMember> | Iterable<ArchiveMember>;
}

/** Deflate expands by at most about a thousand times, so it is fed this much at a time. */
export const DEFLATE_SLICE_BYTES = 16 * 1024;

export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}
