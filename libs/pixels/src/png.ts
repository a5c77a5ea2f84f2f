import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import type { Image } from './compose';

/** The signature and the header chunk. */
const HEAD_BYTES = 33;
/** Subtracts the row above. To try every filter would take several times as long. */
const FILTER_UP = 2;

/** A chunk that marks the file as wlhax's own, which a later run may overwrite. */
function softwareChunk(): Buffer {
  const body = Buffer.from('tEXtSoftware\0wlhax');
  const chunk = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  chunk.writeUInt32BE(body.length - 4);
  chunk.writeUInt32BE(crc32(body), chunk.length - 4);
  return chunk;
}

export async function encodePng({ width, height, rgba }: Image): Promise<Buffer> {
  const { PNG } = await import('pngjs');
  const png = new PNG({
    filterType: FILTER_UP,
    deflateLevel: 3,
    deflateStrategy: 0,
    deflateChunkSize: 256 * 1024,
  });
  Object.assign(png, { width, height, data: Buffer.from(rgba) });
  const bytes = await buffer(png.pack().pipe(new PassThrough()));
  return Buffer.concat([bytes.subarray(0, HEAD_BYTES), softwareChunk(), bytes.subarray(HEAD_BYTES)]);
}
