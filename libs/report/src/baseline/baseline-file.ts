import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { Session } from '@wlhax/core';
import { ReplayInput, ReplaySource } from '@wlhax/formats';
import { formatBytes, formatCount } from '@wlhax/model';
import { causeOf, UserError } from '@wlhax/sys';
import type { MeasuredRun } from '../data/figures';
import { observe } from '../data/observed';
import type { Baseline } from './baseline';
import { parseReport } from './report-schema';

/**
 * The limit for an unpacked JSON report. Parsing cannot be interrupted, and its time and memory grow with the number of
 * values.
 */
const MAX_REPORT_BYTES = 256 * 1024 * 1024;
/**
 * Beyond this many values, a file must have as many bytes per value as wlhax writes. Every real report then still
 * opens.
 */
const MAX_DENSE_VALUES = 2_000_000;
const LEAST_BYTES_PER_VALUE = 16;
/** Enough of a compressed file to unpack its first bytes. */
const HEAD_BYTES = 1024 * 1024;
const SNIFF_BYTES = 16 * 1024;
/** A JSON report after other lines, such as those that `npm run` prints. */
const LATER_JSON = /^\{\s*"version":\s*\d+,\s*"(outcome|source)":/m;
/** The other reports, also after other lines. They quote messages, so they would pass for a log. */
const OTHER_REPORT = /^(<!doctype|<\?xml)[^]{0,500}wlhax|^# \S+ wlhax: (ok|warning|failed)$/im;

/** A capture is trimmed and decoded like the run itself, so that the two are comparable. */
export interface BaselineOptions {
  readonly protocols?: readonly string[];
  /** In milliseconds. */
  readonly from?: number;
  readonly duration?: number;
}

/** Upper bound on the number of JSON values: counts `,`, `[` and `{`. */
function valuesIn(json: Buffer): number {
  let count = 0;
  for (const mark of Buffer.from(',[{'))
    for (let at = json.indexOf(mark); at >= 0; at = json.indexOf(mark, at + 1)) count++;
  return count;
}

/** @param skipped The number of characters before the report. */
async function readReport(input: ReplayInput, skipped: number): Promise<MeasuredRun> {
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
  return parseReport(Buffer.concat(parts).toString().slice(skipped));
}

async function replay(input: string | Readable, options: BaselineOptions): Promise<MeasuredRun> {
  const { protocols, from, duration } = options;
  const source = await ReplaySource.open(input, { from, duration });
  const session = new Session(source, { protocols, fromMs: from, onNotice: () => undefined });
  await session.run();
  return observe(session);
}

/** The first characters, unpacked. Empty if they cannot be read; the replay then reports what is wrong. */
async function startOf(head: readonly Buffer[], name: string): Promise<string> {
  const input = new ReplayInput(Readable.from(head), name);
  try {
    const start = await (await input.next())?.stream.peek(SNIFF_BYTES);
    return start?.toString('utf8', 0, SNIFF_BYTES) ?? '';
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
    const jsonAt = start.search(LATER_JSON.test(start) ? LATER_JSON : /(?<=^\s*)\{\s*("|\}|$)/);
    if (jsonAt >= 0) return await readReport(new ReplayInput(Readable.from(whole()), basename(file)), jsonAt);
    if (/"version": \d+,\s.*"(outcome|source)":/.test(start))
      throw new Error('each line of its JSON has a prefix, which must be removed');
    if (/^\s*(<!doctype|<\?xml|time_ms,)/i.test(start) || OTHER_REPORT.test(start))
      throw new Error('only a capture, a WAYLAND_DEBUG log or a .json report can be read back');
    return await replay(statSync(file).isFile() ? file : Readable.from(whole()), options);
  } finally {
    stream.destroy();
  }
}

/** Reads a JSON report, or replays a capture or a log, depending on the content. Each may be compressed. */
export async function readBaselineFile(file: string, options: BaselineOptions): Promise<Baseline> {
  try {
    return { file: basename(file), run: await read(file, options) };
  } catch (error) {
    throw new UserError(`cannot use ${file} as the baseline: ${causeOf(error).replace(/\.$/, '')}.`);
  }
}
