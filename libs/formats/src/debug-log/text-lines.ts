import { StringDecoder } from 'node:string_decoder';
import { TextDecoder } from 'node:util';
import { SNIFF_BYTES, utf16Order } from '@wlhax/core';
import { UserError } from '@wlhax/sys';
import type { ByteStream } from '../input/byte-stream';

const MAX_LINE_LENGTH = 1024 * 1024;
const BATCH_BYTES = 64 * 1024;

/** The lines of a text, one chunk at a time, in any supported encoding and with any line endings. */
export async function* textLines(stream: ByteStream, name: string): AsyncGenerator<string[]> {
  const order = utf16Order(await stream.peek(SNIFF_BYTES));
  const wide = order && new TextDecoder(order);
  const narrow = new StringDecoder('utf8');
  let unfinished = '';
  let count = 0;
  for await (const chunk of stream.rest(BATCH_BYTES)) {
    const text = wide ? wide.decode(chunk, { stream: true }) : narrow.write(chunk);
    const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    lines[0] = unfinished + lines[0];
    const tooLong = lines.findIndex((line) => line.length > MAX_LINE_LENGTH);
    if (tooLong >= 0) {
      yield lines.slice(0, tooLong);
      throw new UserError(
        `line ${count + tooLong + 1} of ${name} is longer than 1 MiB.\nThat is not a WAYLAND_DEBUG line; remove it, or check that this is the right file.`,
      );
    }
    unfinished = lines.pop() ?? '';
    count += lines.length;
    yield lines;
  }
  yield [unfinished];
}
