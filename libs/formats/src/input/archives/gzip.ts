import { once } from 'node:events';
import { createGunzip } from 'node:zlib';
import type { ByteStream } from '../byte-stream';
import {
  TruncatedArchive,
  DEFLATE_SLICE_BYTES,
  UnreadableArchive,
  type ArchiveFormat,
} from './archive-format';

/** Not piped, because a stream that fails discards the output that it has not passed on. */
async function* inflated(stream: ByteStream): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: 64 * 1024 });
  const output: Buffer[] = [];
  let failure: NodeJS.ErrnoException | undefined;
  let ended = false;
  let wake = (): void => undefined;
  gunzip.on('data', (chunk: Buffer) => output.push(chunk));
  const end = once(gunzip, 'end')
    .catch((error: Error) => (failure = error))
    .then(() => {
      ended = true;
      wake();
    });
  try {
    for (let slice; !ended && (slice = await stream.next(DEFLATE_SLICE_BYTES)); yield* output.splice(0)) {
      const input = slice;
      if (!ended) await new Promise<void>((resolve) => gunzip.write(input, (wake = () => resolve())));
    }
    gunzip.end();
    await end;
    yield* output;
    if (failure)
      throw failure.code === 'Z_BUF_ERROR' ? new TruncatedArchive() : new UnreadableArchive(failure.message);
  } finally {
    gunzip.destroy();
  }
}

export const gzip: ArchiveFormat = {
  name: 'gzip',
  // eslint-disable-next-line no-control-regex
  magic: /^\x1f\x8b/,
  members: (stream) => [{ chunks: inflated(stream) }],
};
