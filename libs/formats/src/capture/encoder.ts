import type { MessagesRecord, SessionRecord } from '@wlhax/core';
import { CAPTURE_MAGIC, CAPTURE_VERSION, EntryKind, type CaptureHeader } from './format';

const BUFFER_BYTES = 256 * 1024;
/** An entry kind and four varints. */
const MAX_PREFIX_BYTES = 40;

function kindOf({ direction, own }: MessagesRecord): number {
  if (own) return direction === 'request' ? EntryKind.ownRequests : EntryKind.ownEvents;
  return direction === 'request' ? EntryKind.requests : EntryKind.events;
}

/** Turns records into the bytes of a capture. */
export class CaptureEncoder {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private length = 0;
  private lastUs = 0;

  /** @param write The bytes are valid only until it returns. */
  constructor(
    header: Omit<CaptureHeader, 'type'>,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    this.append(CAPTURE_MAGIC);
    this.length = this.buffer.writeUInt32LE(CAPTURE_VERSION, this.length);
    this.json({ type: 'header', ...header });
  }

  add(record: SessionRecord): void {
    if (this.length + MAX_PREFIX_BYTES > BUFFER_BYTES) this.flush();
    if (record.type !== 'messages') return this.json(record);
    const { view, start, end } = record;
    const timeUs = Math.round(record.timeMs * 1000);
    const deltaUs = timeUs - this.lastUs;
    this.lastUs = timeUs;
    this.buffer[this.length++] = kindOf(record);
    this.varint(record.client);
    this.varint(deltaUs < 0 ? -2 * deltaUs - 1 : 2 * deltaUs);
    this.varint(record.fds);
    this.varint(end - start);
    this.append(new Uint8Array(view.buffer, view.byteOffset + start, end - start));
  }

  flush(): void {
    const { length } = this;
    this.length = 0;
    if (length > 0) this.write(this.buffer.subarray(0, length));
  }

  private json(entry: SessionRecord | CaptureHeader): void {
    const bytes = Buffer.from(JSON.stringify(entry));
    this.buffer[this.length++] = EntryKind.json;
    this.varint(bytes.length);
    this.append(bytes);
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.buffer[this.length++] = (rest % 0x80) | 0x80;
    this.buffer[this.length++] = rest;
  }

  private append(bytes: Uint8Array): void {
    if (this.length + bytes.length > BUFFER_BYTES) {
      this.flush();
      this.write(bytes);
      return;
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }
}
