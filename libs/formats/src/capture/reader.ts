import * as v from 'valibot';
import { MAX_OPEN_CLIENTS, type SessionRecord } from '@wlhax/core';
import { isRecord } from '@wlhax/core/record-schema';
import { UserError } from '@wlhax/sys';
import { HEADER_BYTES, isValidSize, messageSize } from '@wlhax/wire';
import type { ByteStream } from '../input/byte-stream';
import type { RecordReader } from '../reader';
import { CAPTURE_MAGIC, CAPTURE_VERSION, EntryKind, MAX_ENTRY_BYTES, type CaptureHeader } from './format';

const PREAMBLE_BYTES = CAPTURE_MAGIC.length + 4;
const MAX_VARINT_BYTES = 7;

type Entry = SessionRecord | CaptureHeader | 'more' | 'damaged';

const HEADER = v.object({
  type: v.literal('header'),
  startedAtMs: v.optional(v.pipe(v.number(), v.gtValue(-(2 ** 42)), v.ltValue(2 ** 42))),
  masked: v.boolean(),
  fromLog: v.boolean(),
  pictures: v.optional(v.boolean()),
});

function parseJsonEntry(json: string): Entry {
  try {
    const entry: unknown = JSON.parse(json);
    return isRecord(entry) || v.is(HEADER, entry) ? entry : 'damaged';
  } catch {
    return 'damaged';
  }
}

/** Parses entries from bytes that arrive in pieces. */
class EntryParser {
  /** The file offset of the next entry. */
  offset = PREAMBLE_BYTES;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));
  private start = 0;
  private at = 0;
  private lastUs = 0;

  add(chunk: Buffer): void {
    this.bytes = Buffer.concat([this.bytes.subarray(this.start), chunk]);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.start = 0;
  }

  next(): Entry {
    const { bytes, view } = this;
    this.at = this.start;
    if (this.at >= bytes.length) return 'more';
    const kind = bytes[this.at++];
    if (kind > EntryKind.ownEvents) return 'damaged';
    const isJson = kind === EntryKind.json;
    const client = isJson ? 0 : this.varint();
    const delta = isJson ? 0 : this.varint();
    const fds = isJson ? 0 : this.varint();
    const length = this.varint();
    if (this.at > bytes.length) return 'more';
    if (!Number.isFinite(client + delta + fds) || length > MAX_ENTRY_BYTES) return 'damaged';
    const start = this.at;
    const end = start + length;
    if (end > bytes.length) return 'more';
    let entry: Entry = 'damaged';
    if (isJson) entry = parseJsonEntry(bytes.toString('utf8', start, end));
    else if (isFramed(view, start, end)) {
      this.lastUs += delta % 2 === 0 ? delta / 2 : -(delta + 1) / 2;
      const direction = kind === EntryKind.requests || kind === EntryKind.ownRequests ? 'request' : 'event';
      const own = kind >= EntryKind.ownRequests;
      entry = { type: 'messages', timeMs: this.lastUs / 1000, client, direction, view, start, end, fds, own };
    }
    if (entry === 'damaged') return entry;
    this.offset += end - this.start;
    this.start = end;
    return entry;
  }

  /** Advances past the end if the bytes run out. Returns Infinity if the varint is too long. */
  private varint(): number {
    let value = 0;
    for (let index = 0, weight = 1; index < MAX_VARINT_BYTES; index++, weight *= 0x80) {
      const byte = this.at++ < this.bytes.length ? this.bytes[this.at - 1] : 0;
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
    return Infinity;
  }
}

function isFramed(view: DataView, start: number, end: number): boolean {
  let at = start;
  while (at + HEADER_BYTES <= end && isValidSize(messageSize(view, at))) at += messageSize(view, at);
  return at === end;
}

/** @param atEnd Awaited after the last entry. */
export async function openCapture(
  stream: ByteStream,
  name: string,
  atEnd?: () => Promise<void>,
): Promise<RecordReader> {
  const preamble = await stream.take(PREAMBLE_BYTES);
  const version = preamble.length === PREAMBLE_BYTES ? preamble.readUInt32LE(CAPTURE_MAGIC.length) : 0;
  if (version > CAPTURE_VERSION) {
    throw new UserError(
      `${name} is a capture of version ${version}, and this wlhax reads up to version ${CAPTURE_VERSION}.\nOpen it with a newer wlhax.`,
    );
  }
  const entries = new EntryParser();
  let header: Entry = 'more';
  for (let chunk; header === 'more' && (chunk = await stream.next()); header = entries.next())
    entries.add(chunk);
  if (version === 0 || typeof header === 'string' || header.type !== 'header') {
    throw new UserError(`${name} is a capture, but its header is damaged or cut short.`);
  }

  const open = new Set<number>();
  let timeMs = 0;
  let truncated = false;
  let state: 'reading' | 'ended' | 'damaged' = 'reading';

  function* available(): Generator<SessionRecord> {
    for (let entry = entries.next(); entry !== 'more' && state === 'reading'; entry = entries.next()) {
      if (entry === 'damaged' || entry.type === 'header') {
        state = 'damaged';
        return;
      }
      timeMs = Math.max(timeMs, entry.timeMs);
      if (entry.type === 'open' && open.size < MAX_OPEN_CLIENTS) open.add(entry.client);
      if (entry.type === 'close') open.delete(entry.client);
      if (entry.type === 'end') state = 'ended';
      else yield entry;
    }
  }

  function* truncationRecords(): Generator<SessionRecord> {
    truncated = true;
    const reason = `the capture ${state === 'damaged' ? 'is damaged' : 'was cut short'}`;
    for (const client of open) yield { type: 'skipped', timeMs, client, bytes: 0, reason };
    const text = `${name}: ${reason} at byte ${entries.offset}. The figures cover its first ${(timeMs / 1000).toFixed(1)} s.`;
    yield { type: 'note', timeMs, text };
  }

  return {
    info: {
      fromLog: header.fromLog,
      masked: header.masked,
      startedAtMs: header.startedAtMs,
      pictures: header.pictures,
    },
    get truncated() {
      return truncated;
    },
    async *batches() {
      yield available();
      for (let chunk; state === 'reading' && (chunk = await stream.next()); yield available())
        entries.add(chunk);
      if (state !== 'ended') yield truncationRecords();
      await atEnd?.();
    },
  };
}
