import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { causeOf, ReplaySource, Session, UserError } from '@wlhax/core';
import type { MeasuredRun } from '../report/figures';
import { observe } from '../report/observed';
import type { Baseline } from './baseline';
import { parseReport } from './report-schema';

const MAX_REPORT_BYTES = 256 * 1024 * 1024;

/** A capture is cut and decoded as the run itself is, so that like is compared with like. */
export interface BaselineOptions {
  readonly protocols?: readonly string[];
  /** In milliseconds. */
  readonly from?: number;
  readonly duration?: number;
}

async function readReport(chunks: AsyncIterable<Buffer>): Promise<MeasuredRun> {
  const parts: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    if ((bytes += chunk.length) > MAX_REPORT_BYTES)
      throw new Error('it is larger than any report, over 256 MiB');
    parts.push(chunk);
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

async function read(file: string, options: BaselineOptions): Promise<MeasuredRun> {
  const stream = createReadStream(file);
  const rest: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  // It may be a pipe, which can be read only once.
  async function* whole(first: Buffer): AsyncGenerator<Buffer> {
    yield first;
    yield* rest;
  }
  try {
    const first = await rest.next();
    if (first.done) throw new Error('it is empty');
    const start = first.value.toString('utf8', 0, 256).trimStart();
    if (/^\{\s*("|\}|$)/.test(start)) return await readReport(whole(first.value));
    if (/^(<!doctype|time_ms,)/i.test(start))
      throw new Error('only a capture, a WAYLAND_DEBUG log or a .json report can be read back');
    return await replay(statSync(file).isFile() ? file : Readable.from(whole(first.value)), options);
  } finally {
    stream.destroy();
  }
}

/** Reads a JSON report, or replays a capture or a log, told apart by content. */
export async function readBaseline(file: string, options: BaselineOptions): Promise<Baseline> {
  try {
    return { file: basename(file), run: await read(file, options) };
  } catch (error) {
    throw new UserError(`cannot use ${file} as the baseline: ${causeOf(error).replace(/\.$/, '')}.`);
  }
}
