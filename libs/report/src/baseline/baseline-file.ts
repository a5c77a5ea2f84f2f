import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { causeOf, Input, ReplaySource, Session, UserError } from '@wlhax/core';
import { formatBytes, formatCount } from '@wlhax/model';
import type { MeasuredRun } from '../report/figures';
import { observe } from '../report/observed';
import type { Baseline } from './baseline';
import { parseReport } from './report-schema';

/** Of a JSON report, unpacked. Parsing cannot be interrupted, and its time and memory grow with the values. */
const MAX_REPORT_BYTES = 256 * 1024 * 1024;
/** Beyond so many values, a file must be as roomy as wlhax writes it, so that every real report still opens. */
const MAX_DENSE_VALUES = 2_000_000;
const LEAST_BYTES_PER_VALUE = 16;
/** Enough of a packed file to unpack its first bytes. */
const HEAD_BYTES = 1024 * 1024;
const SNIFF_BYTES = 256;

/** A capture is cut and decoded as the run itself is, so that like is compared with like. */
export interface BaselineOptions {
  readonly protocols?: readonly string[];
  /** In milliseconds. */
  readonly from?: number;
  readonly duration?: number;
}

/** From above: each value but the first follows one of these. */
function valuesIn(json: Buffer): number {
  let count = 0;
  for (const mark of Buffer.from(',[{'))
    for (let at = json.indexOf(mark); at >= 0; at = json.indexOf(mark, at + 1)) count++;
  return count;
}

async function readReport(input: Input): Promise<MeasuredRun> {
  const parts: Buffer[] = [];
  let [bytes, values] = [0, 0];
  try {
    for await (const chunk of (await input.next())?.stream.rest() ?? []) {
      bytes += chunk.length;
      values += valuesIn(chunk);
      if (bytes > MAX_REPORT_BYTES || values > Math.max(MAX_DENSE_VALUES, bytes / LEAST_BYTES_PER_VALUE))
        throw new Error(
          `a JSON report may have at most ${formatBytes(MAX_REPORT_BYTES)} and, unless it is as wlhax wrote it, ${formatCount(MAX_DENSE_VALUES)} values.\nGive a capture of that run instead`,
        );
      parts.push(chunk);
    }
  } finally {
    input.close();
  }
  return parseReport(new TextDecoder().decode(Buffer.concat(parts)));
}

async function replay(input: string | Readable, options: BaselineOptions): Promise<MeasuredRun> {
  const { protocols, from, duration } = options;
  const source = await ReplaySource.open(input, { from, duration });
  const session = new Session(source, { protocols, fromMs: from, onNotice: () => undefined });
  await session.run();
  return observe(session);
}

/** The first characters, unpacked. If there are none to be had, the replay will say what is wrong. */
async function startOf(head: readonly Buffer[], name: string): Promise<string> {
  const input = new Input(Readable.from(head), name);
  try {
    const start = await (await input.next())?.stream.peek(SNIFF_BYTES);
    return start?.toString('utf8', 0, SNIFF_BYTES).trimStart() ?? '';
  } catch {
    return '';
  } finally {
    input.close();
  }
}

async function read(file: string, options: BaselineOptions): Promise<MeasuredRun> {
  const stream = createReadStream(file);
  const rest: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  const head: Buffer[] = [];
  // It may be a pipe, which can be read only once.
  async function* whole(): AsyncGenerator<Buffer> {
    yield* head;
    yield* rest;
  }
  try {
    for (
      let bytes = 0, next;
      bytes < HEAD_BYTES && !(next = await rest.next()).done;
      bytes += next.value.length
    )
      head.push(next.value);
    if (head.length === 0) throw new Error('it is empty');
    const start = await startOf(head, basename(file));
    if (/^\{\s*("|\}|$)/.test(start))
      return await readReport(new Input(Readable.from(whole()), basename(file)));
    if (/^(<!doctype|<\?xml|time_ms,|# \S+ wlhax: (ok|warning|failed)\n)/i.test(start))
      throw new Error('only a capture, a WAYLAND_DEBUG log or a .json report can be read back');
    return await replay(statSync(file).isFile() ? file : Readable.from(whole()), options);
  } finally {
    stream.destroy();
  }
}

/** Reads a JSON report, or replays a capture or a log, told apart by content. Each may be packed. */
export async function readBaseline(file: string, options: BaselineOptions): Promise<Baseline> {
  try {
    return { file: basename(file), run: await read(file, options) };
  } catch (error) {
    throw new UserError(`cannot use ${file} as the baseline: ${causeOf(error).replace(/\.$/, '')}.`);
  }
}
