import type { ByteStream } from '../byte-stream';
import { asBuffer, TruncatedArchive, UnreadableArchive, type ArchiveFormat } from './archive-format';

const MAGIC = Buffer.from('\xfd7zXZ\0', 'latin1');
const SLICE_BYTES = 64 * 1024;

/**
 * The library stops after one xz stream, and a file may have several. So each is cut off before the next one's magic
 * number.
 */
async function* oneStream(stream: ByteStream): AsyncGenerator<Buffer> {
  for (let from = 1; ; from = 0) {
    const ahead = (await stream.peek(2 * MAGIC.length)).subarray(0, SLICE_BYTES);
    const next = ahead.indexOf(MAGIC, from);
    const isEnd = ahead.length < 2 * MAGIC.length;
    const length = next >= 0 ? next : isEnd ? ahead.length : ahead.length - MAGIC.length;
    if (length > 0) yield await stream.take(length);
    if (next >= 0 || isEnd) return;
  }
}

/**
 * The library's streams share one WebAssembly instance under a mutex, so a replay and its baseline would deadlock. This
 * leaves the instance to the current stream, and makes the next create its own. It uses private fields, which is why
 * package.json pins the library's exact version.
 */
function detachInstance(library: object): void {
  Object.assign(library, { _moduleInstance: undefined, _moduleInstancePromise: undefined });
  (library as { _contextMutex: { release(): void } })._contextMutex.release();
}

async function* decompressed(stream: ByteStream): AsyncGenerator<Buffer> {
  const { XzReadableStream } = await import('xz-decompress');
  while ((await stream.peek(1)).length > 0) {
    const input = oneStream(stream);
    let inputEnded = false;
    let readError: unknown;
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      const { done, value } = await input
        .next()
        .catch((error: unknown) => Promise.reject((readError = error)));
      if ((inputEnded = done === true)) controller.close();
      else controller.enqueue(value);
    };
    const reader = new XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
    try {
      const first = await reader.read().finally(() => detachInstance(XzReadableStream));
      for (let result = first; !result.done; result = await reader.read()) {
        if (result.value.length > 0) yield asBuffer(result.value);
      }
    } catch {
      throw (
        readError ??
        (inputEnded
          ? new TruncatedArchive()
          : new UnreadableArchive('it is damaged, or uses a filter other than LZMA2'))
      );
    } finally {
      reader.cancel().catch(() => undefined);
    }
    // Streams may be padded.
    while (!(await input.next()).done);
  }
}

export const xz: ArchiveFormat = {
  name: 'xz',
  magic: /^\xfd7zXZ\0/,
  members: (stream) => [{ chunks: decompressed(stream) }],
};
