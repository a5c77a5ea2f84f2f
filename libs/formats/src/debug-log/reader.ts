import { Overgrown } from '../replay/allowance';
import type { InputFile } from '../replay/input';
import type { Reader } from '../replay/reader';
import { UserError } from '../user-error';
import { EntryReader, type Entry } from './entries';
import { textLines } from './text-lines';
import { Translator } from './translator';

/** So many lines with a NUL before the first Wayland line mean that the file is not text. */
const MAX_BINARY_LINES = 100;
/** How far to look for a line with a time, once there is one without, or an error line. */
const MAX_SAMPLE_LENGTH = 1024 * 1024;
/** Enough messages to show which part of their prefixes names a process. */
const PREFIX_SAMPLE = 64;

const USUAL_LINE_LENGTH = 80;

/** A file that has been read far enough to know that it is a log. */
export interface Log {
  readonly file: InputFile;
  readonly sample: readonly Entry[];
  /** Before the sample. */
  readonly otherLines: number;
  readonly rest: AsyncGenerator<Batch>;
}

interface Batch {
  readonly lines: readonly string[];
  readonly entries: readonly Entry[];
}

async function* batchesOf({ stream, name, allowance }: InputFile): AsyncGenerator<Batch> {
  const reader = new EntryReader();
  for await (const lines of textLines(stream, name)) {
    const entries = reader.read(lines);
    yield { lines, entries };
    let messages = 0;
    for (let index = 0; index < entries.length; index++) if (entries[index].kind === 'message') messages++;
    const length = messages > 0 ? 0 : lines.reduce((sum, line) => sum + line.length, 0);
    allowance.skip(Math.max(0, lines.length - messages, length / USUAL_LINE_LENGTH));
  }
  yield { lines: [], entries: reader.end() };
}

function isWayland(entry: Entry): boolean {
  if (entry.kind === 'message') return entry.close >= 0 || entry.head.name === 'error';
  return entry.kind === 'error' && entry.tells !== 'perhaps';
}

/** Undefined if the file is no log. */
export async function sniffLog(file: InputFile): Promise<Log | undefined> {
  const rest = batchesOf(file);
  const sample: Entry[] = [];
  let [otherLines, binaryLines, sampleLength, timedLines] = [0, 0, 0, 0];
  while (timedLines < PREFIX_SAMPLE && sampleLength < MAX_SAMPLE_LENGTH && binaryLines < MAX_BINARY_LINES) {
    const batch = await rest.next().catch((error: unknown) => {
      // Whatever else an archive holds may have lines of any length.
      const isRefusal = error instanceof UserError && !(error instanceof Overgrown);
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
      // A pipe must not be kept waiting for more lines where there are no prefixes to learn from.
      if (entry.kind === 'message' && entry.stamp.wrapMs !== undefined)
        timedLines += entry.stamp.start === 0 ? PREFIX_SAMPLE : 1;
    }
  }
  return sample.length > 0 ? { file, sample, otherLines, rest } : undefined;
}

/** @param nextLog The logs of one archive are read as one session, each after the other. */
export function logReader(first: Log, name: string, nextLog: () => Promise<Log | undefined>): Reader {
  let translator: Translator | undefined;
  let atEnd = false;
  return {
    info: { fromLog: true, masked: false, startedAtMs: undefined },
    async *batches(feed) {
      translator = new Translator(feed);
      for (let log: Log | undefined = first; log; log = await nextLog()) {
        if (log !== first) yield translator.endFile(undefined);
        translator.beginFile(log.sample, log.otherLines);
        yield translator.translate(log.sample);
        for await (const { entries } of log.rest) yield translator.translate(entries);
      }
      atEnd = true;
    },
    *finish(flaw) {
      if (!translator) return;
      // Where the replay ends before the log does, its connections are still open.
      if (atEnd || flaw) yield* translator.endFile(flaw);
      yield* translator.finish(name);
    },
  };
}
