import { UserError } from '@wlhax/sys';
import type { InputFile } from '../input/input';
import { UnpackLimitExceeded } from '../input/unpack-limit';
import type { RecordReader } from '../reader';
import { EntryReader, type LogEntry } from './entries';
import { textLines } from './text-lines';
import { Translator } from './translator';

/** This many lines with a NUL before the first Wayland line mean that the file is not text. */
const MAX_BINARY_LINES = 100;
/** How far to look for a line with a timestamp, after one without, or an error line. */
const MAX_SAMPLE_LENGTH = 1024 * 1024;
/** Enough messages to show which part of their prefixes names a process. */
const PREFIX_SAMPLE = 64;

const USUAL_LINE_LENGTH = 80;

/** A file that has been read far enough to know that it is a log. */
export interface DetectedLog {
  readonly file: InputFile;
  readonly sample: readonly LogEntry[];
  /** The number of other lines before the sample. */
  readonly otherLines: number;
  readonly rest: AsyncGenerator<Batch>;
}

interface Batch {
  readonly lines: readonly string[];
  readonly entries: readonly LogEntry[];
}

async function* batchesOf({ stream, name, limit }: InputFile): AsyncGenerator<Batch> {
  const reader = new EntryReader();
  for await (const lines of textLines(stream, name)) {
    const entries = reader.read(lines);
    yield { lines, entries };
    let messages = 0;
    for (let index = 0; index < entries.length; index++) if (entries[index].kind === 'message') messages++;
    const length = messages > 0 ? 0 : lines.reduce((sum, line) => sum + line.length, 0);
    limit.skip(Math.max(0, lines.length - messages, length / USUAL_LINE_LENGTH));
  }
  yield { lines: [], entries: reader.end() };
}

function isWayland(entry: LogEntry): boolean {
  if (entry.kind === 'message') return entry.close >= 0 || entry.head.name === 'error';
  return entry.kind === 'error' && entry.failure !== 'perhaps';
}

/** Undefined if the file is no log. */
export async function detectLog(file: InputFile): Promise<DetectedLog | undefined> {
  const rest = batchesOf(file);
  const sample: LogEntry[] = [];
  let [otherLines, binaryLines, sampleLength, timedLines] = [0, 0, 0, 0];
  while (timedLines < PREFIX_SAMPLE && sampleLength < MAX_SAMPLE_LENGTH && binaryLines < MAX_BINARY_LINES) {
    const batch = await rest.next().catch((error: unknown) => {
      // Another file in an archive may have lines of any length, which is not an error.
      const isRefusal = error instanceof UserError && !(error instanceof UnpackLimitExceeded);
      if (file.inArchive && sample.length === 0 && isRefusal) return undefined;
      throw error;
    });
    if (!batch || batch.done) break;
    const { lines, entries } = batch.value;
    if (sample.length === 0 && !entries.some(isWayland)) {
      otherLines += entries.filter(({ kind }) => kind !== 'blank').length;
      binaryLines += lines.filter((line) => line.includes('\0')).length;
      continue;
    }
    for (const line of lines) sampleLength += line.length + 1;
    for (const entry of entries) {
      sample.push(entry);
      // With no prefixes to learn from, stop early, so that a pipe is not kept waiting for more lines.
      if (entry.kind === 'message' && entry.stamp.wrapMs !== undefined)
        timedLines += entry.stamp.start === 0 ? PREFIX_SAMPLE : 1;
    }
  }
  return sample.length > 0 ? { file, sample, otherLines, rest } : undefined;
}

/** @param nextLog The logs of one archive are read as one session, one after the other. */
export function logReader(
  first: DetectedLog,
  name: string,
  nextLog: () => Promise<DetectedLog | undefined>,
): RecordReader {
  let translator: Translator | undefined;
  let atEnd = false;
  return {
    info: { fromLog: true, masked: false, startedAtMs: undefined },
    async *batches(feed) {
      translator = new Translator(feed);
      for (let log: DetectedLog | undefined = first; log; log = await nextLog()) {
        if (log !== first) yield translator.endFile(undefined);
        translator.beginFile(log.sample, log.otherLines);
        yield translator.translate(log.sample);
        for await (const { entries } of log.rest) yield translator.translate(entries);
      }
      atEnd = true;
    },
    *finish(truncationReason) {
      if (!translator) return;
      // If the replay ends before the log does, its connections are still open.
      if (atEnd || truncationReason) yield* translator.endFile(truncationReason);
      yield* translator.finish(name);
    },
  };
}
