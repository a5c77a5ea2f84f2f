import { HEADER_BYTES, isValidSize, messageSize, type Direction } from '@wlhax/wire';
import { Editor, type EditorState } from '../edits/editor';
import type { Outlet } from '../edits/wiring';
import { copy, type Outbox } from './outbox';
import { OWN, READ_BYTES, RecordKind } from './ring';
import type { Tap, Tapped } from './tap';

/** A compositor drops a client whose events pile up, and each request that is read can earn a throwaway's answer. */
const MAX_UNANSWERED = 1024;
const CAUTIOUS_READ_BYTES = 16 * 1024;
const NOTHING: Uint8Array = new Uint8Array(0);

/** Copies for the ring, which wait until the bytes have been sent. All links share them: each empties them in turn. */
let copies = new DataView(new ArrayBuffer(4 * READ_BYTES));
let copied = 0;
/** A kind and a length for each run of them. */
const runs: number[] = [];
let runCount = 0;

export interface EditedState {
  readonly editor: EditorState;
  /** The start of a message whose end has not come. Undefined once the stream cannot be cut into messages. */
  readonly partial: Record<Direction, Uint8Array | undefined>;
}

export interface EditedLink extends Tapped {
  readonly gated: boolean;
  /** Undefined once nothing more can be sent that way. */
  outboxFor(direction: Direction): Outbox | undefined;
  refuse(): void;
}

/** A link's two streams where it has edits: cut into messages for the editor, whose work goes to the outboxes. */
export class EditedStreams implements Outlet {
  readonly editor: Editor;
  /** How many bytes of events the last read gave the app. */
  shownBytes = 0;
  private readonly partial: EditedState['partial'];
  /** Those that no record has counted yet. */
  private readonly fds: Record<Direction, number> = { request: 0, event: 0 };
  /** The gate counts recorded requests, and the outbox those that are sent. Up to here the two were the same. */
  private readonly sameUpTo: number;
  private recorded: number;
  /** While gated: where each recorded request ends, in both counts. */
  private marks: { readonly recorded: number; sent: number }[] = [];

  constructor(
    private readonly link: EditedLink,
    readonly note: (text: string) => void,
    state?: Partial<EditedState>,
  ) {
    this.editor = new Editor(this, state?.editor);
    this.partial = state?.partial ?? { request: NOTHING, event: NOTHING };
    this.sameUpTo = this.recorded = link.outboxFor('request')?.endPosition ?? 0;
  }

  get state(): EditedState {
    return { editor: this.editor.state, partial: this.partial };
  }

  /** Both streams can be read, so edits can run. */
  get framed(): boolean {
    return this.partial.request !== undefined && this.partial.event !== undefined;
  }

  /** How much to read from the client now; it may be nothing. */
  get appetite(): number {
    const { slots } = this.editor.wiring;
    if (!slots.inUse) return READ_BYTES;
    return slots.state.unanswered > MAX_UNANSWERED ? 0 : CAUTIOUS_READ_BYTES;
  }

  /** Takes one read. Its descriptors are in the outbox already: they may go ahead of their messages. */
  take(direction: Direction, timeMs: number, read: DataView, length: number, fdCount: number): void {
    const partial = this.partial[direction];
    this.fds[direction] += fdCount;
    this.shownBytes = 0;
    if (!partial) return this.passUnread(direction, read, 0, length);
    const view = partial.length === 0 ? read : viewOf(Buffer.concat([partial, bytesIn(read, 0, length)]));
    const end = partial.length + length;
    let at = 0;
    let valid = true;
    while (
      at + HEADER_BYTES <= end &&
      (valid = isValidSize(messageSize(view, at))) &&
      at + messageSize(view, at) <= end
    )
      at += messageSize(view, at);
    this.editor.take(direction, timeMs, view, 0, at);
    this.partial[direction] = at === end ? NOTHING : bytesIn(view, at, end).slice();
    if (!valid) this.end(direction, timeMs);
  }

  /** No more whole messages will come that way, so what is left passes as it is. */
  end(direction: Direction, timeMs: number): void {
    const partial = this.partial[direction];
    if (!partial?.length) return;
    this.editor.choose([], timeMs);
    this.partial[direction] = undefined;
    this.passUnread(direction, viewOf(partial), 0, partial.length);
  }

  /** The offset in the outbox's stream that goes with the gate's. */
  sentFor(position: number): number {
    if (position <= this.sameUpTo || position === Infinity) return position;
    const later = this.marks.findIndex(({ recorded }) => recorded > position);
    return this.marks.splice(0, later < 0 ? Infinity : later).at(-1)?.sent ?? 0;
  }

  /** Hands the ring what has been recorded since the last call, by way of the read buffer. */
  report(tap: Pick<Tap, 'traffic'>, read: DataView, timeMs: number): void {
    for (let index = 0, at = 0; index < runCount; at += runs[index + 1], index += 2) {
      const kind = runs[index];
      const length = runs[index + 1];
      const direction = kind === RecordKind.event ? 'event' : 'request';
      const fds = kind & OWN ? 0 : this.fds[direction];
      this.fds[direction] -= fds;
      copy(copies, at, length, read, 0);
      tap.traffic(this.link, kind, timeMs, length, fds);
    }
    runCount = copied = 0;
  }

  record(direction: Direction, own: boolean, view: DataView, start: number, end: number): void {
    const length = end - start;
    const { gated } = this.link;
    if (direction === 'request') {
      this.recorded += length;
      if (gated)
        this.marks.push({ recorded: this.recorded, sent: this.link.outboxFor(direction)?.endPosition ?? 0 });
      else if (this.marks.length > 0) this.marks = [];
    }
    const way =
      direction === 'event' ? RecordKind.event : gated ? RecordKind.heldRequest : RecordKind.request;
    const kind = own ? way | OWN : way;
    const last = runCount - 2;
    if (last >= 0 && runs[last] === kind && runs[last + 1] + length <= READ_BYTES) runs[last + 1] += length;
    else {
      runs[runCount++] = kind;
      runs[runCount++] = length;
    }
    if (copied + length > copies.byteLength) {
      const larger = new Uint8Array(2 * copies.byteLength);
      larger.set(bytesIn(copies, 0, copied));
      copies = viewOf(larger);
    }
    copy(view, start, length, copies, copied);
    copied += length;
  }

  deliver(direction: Direction, view: DataView, start: number, end: number): void {
    const outbox = this.link.outboxFor(direction);
    outbox?.append(view, start, end);
    if (direction === 'event') this.shownBytes += end - start;
    else if (outbox && this.marks.length > 0) this.marks[this.marks.length - 1].sent = outbox.endPosition;
  }

  refuse(): void {
    this.link.refuse();
  }

  private passUnread(direction: Direction, view: DataView, start: number, end: number): void {
    for (let at = start; at < end; at += READ_BYTES)
      this.record(direction, false, view, at, Math.min(end, at + READ_BYTES));
    this.deliver(direction, view, start, end);
  }
}

function bytesIn(view: DataView, start: number, end: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, end - start);
}

function viewOf(bytes: Uint8Array): DataView<ArrayBuffer> {
  return new DataView(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
}
