import { clip, formatMessage, type Message } from '@wlhax/wire';
import type { TimelineRow, MessageList, MessageRow, Slice, SpanRow } from './page-data';
import { Packed } from './page-json';

export const SLICE_MS = 100;
/** Per kind of item, in one slice. */
const MAX_ITEMS = 2000;
const MAX_MESSAGE_LENGTH = 240;
/** The approximate memory of one item, apart from a message's bytes. */
const ITEM_BYTES = 250;

export function messageRow(message: Message): MessageRow {
  const text = clip(formatMessage(message), MAX_MESSAGE_LENGTH);
  return [message.timeMs, message.spec.direction === 'request' ? 1 : 0, text];
}

/** A slice that can still grow. Most are never viewed, so a message is formatted only on demand. */
export class OpenSlice {
  endMs: number;
  /** Its priority for being kept: the lateness of the worst frame near it. */
  priority = 0;
  /** The revision in which it last changed. */
  revision = 0;
  /** Its size in a page. Undefined until it is packed. */
  pageBytes: number | undefined;
  dropped = false;
  /** Once the slice is packed, these two hold only what was added afterwards. */
  readonly frames: [string, TimelineRow][] = [];
  readonly spans: SpanRow[] = [];
  private readonly rows: MessageRow[] = [];
  private waiting: Message[] = [];
  private packed: Packed<Slice> | undefined;
  private packedItems = 0;
  private leftOut = 0;
  private messageBytes = 0;

  constructor(
    readonly client: number,
    readonly index: number,
    readonly startMs: number,
  ) {
    this.endMs = startMs;
  }

  /** Its size in memory, not counting frames and spans, which are fewer than messages. */
  get recentBytes(): number {
    return ITEM_BYTES + this.messageBytes;
  }

  get full(): boolean {
    return this.packedItems + this.frames.length + this.spans.length >= MAX_ITEMS;
  }

  get flooded(): boolean {
    return this.rows.length + this.waiting.length >= MAX_ITEMS;
  }

  /** Returns by how much `recentBytes` grew. */
  add(message: Message): number {
    this.endMs = Math.max(this.endMs, message.timeMs);
    if (this.flooded) {
      this.leftOut++;
      return 0;
    }
    this.waiting.push(message);
    this.messageBytes += ITEM_BYTES + message.bytes;
    return ITEM_BYTES + message.bytes;
  }

  messages(): MessageList {
    if (this.packed) return this.packed.unpack().messages;
    for (const message of this.waiting) this.rows.push(messageRow(message));
    this.waiting = [];
    return this.leftOut > 0 ? [...this.rows, this.leftOut] : this.rows;
  }

  data(): Slice {
    const { index, startMs, endMs, frames, spans } = this;
    const earlier = this.packed?.unpack();
    return earlier
      ? { ...earlier, frames: [...earlier.frames, ...frames], spans: [...earlier.spans, ...spans] }
      : { index, startMs, endMs, messages: this.messages(), frames, spans };
  }

  /** Serialises the slice, which then takes no more messages. Returns its `pageBytes`. */
  pack(): number {
    this.packed = new Packed(this.data());
    this.packedItems = this.frames.length + this.spans.length;
    this.empty();
    return (this.pageBytes = this.packed.bytes);
  }

  drop(): void {
    this.dropped = true;
    this.packed = undefined;
    this.empty();
  }

  private empty(): void {
    this.rows.length = this.waiting.length = this.frames.length = this.spans.length = 0;
  }
}
