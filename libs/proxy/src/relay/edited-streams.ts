import { Editor, type EditorOutput, type EditorState } from '@wlhax/edits';
import { abi, libc } from '@wlhax/sys';
import { HEADER_BYTES, isValidSize, messageSize, type Direction } from '@wlhax/wire';
import { copy, type Outbox } from './outbox';
import { OWN, READ_BYTES, RecordKind } from './ring';
import type { Tap, TappedLink } from './tap';

/** Each request that is read can cause a padding reply, and a compositor drops a client whose events pile up. */
const MAX_UNANSWERED = 1024;
const CAUTIOUS_READ_BYTES = 16 * 1024;
const XKB_FORMAT = 1;
const NOTHING: Uint8Array = new Uint8Array(0);

/**
 * Copies for the ring, which wait until the bytes have been sent. All links share this buffer, and each empties it
 * after use.
 */
let copies = new DataView(new ArrayBuffer(4 * READ_BYTES));
let copied = 0;
/** A record kind and a length for each run of copied bytes. */
const runs: number[] = [];
let runCount = 0;

interface Stream {
  /** The start of an incomplete message. Undefined once the stream cannot be split into messages. */
  partial: Uint8Array | undefined;
  /** Descriptors that no record has counted yet. */
  fds: number;
}

export interface EditedState {
  readonly editor: EditorState;
  readonly partial: Record<Direction, Stream['partial']>;
}

export interface EditedLink extends TappedLink {
  readonly gated: boolean;
  /** Undefined once nothing more can be sent in that direction. */
  outboxFor(direction: Direction): Outbox | undefined;
  refuse(): void;
}

/** Splits a link's two streams into messages for its editor, and passes the editor's output to the outboxes. */
export class EditedStreams implements EditorOutput {
  readonly editor: Editor;
  /** How many bytes of events the last read gave the app. */
  shownBytes = 0;
  private readonly requests: Stream = { partial: NOTHING, fds: 0 };
  private readonly events: Stream = { partial: NOTHING, fds: 0 };
  /**
   * The gate counts the bytes of recorded requests, and the outbox those that are sent. Up to this offset they were
   * equal.
   */
  private sameUpTo = 0;
  private recorded = 0;
  /** Until `activate`, the link forwards the bytes itself, and the editor only tracks the objects. */
  private passive = true;
  /** While gated: where each recorded request ends, in both counts. */
  private marks: { readonly recorded: number; sent: number }[] = [];

  constructor(
    private readonly link: EditedLink,
    readonly note: (text: string) => void,
    state?: EditedState,
  ) {
    this.editor = new Editor(this, state?.editor);
    if (state) [this.requests.partial, this.events.partial] = [state.partial.request, state.partial.event];
  }

  activate(): void {
    this.passive = false;
    this.sameUpTo = this.recorded = this.link.outboxFor('request')?.endPosition ?? 0;
  }

  /** Neither stream is in the middle of a message. */
  get atBoundary(): boolean {
    return this.requests.partial?.length === 0 && this.events.partial?.length === 0;
  }

  get state(): EditedState {
    return {
      editor: this.editor.state,
      partial: { request: this.requests.partial, event: this.events.partial },
    };
  }

  /** Both streams can be split into messages, so edits can run. */
  get framed(): boolean {
    return this.requests.partial !== undefined && this.events.partial !== undefined;
  }

  /** How many bytes to read from the client now; possibly 0. */
  get readLimit(): number {
    const { ids } = this.editor.upstream;
    if (!ids.inUse) return READ_BYTES;
    return ids.state.unanswered > MAX_UNANSWERED ? 0 : CAUTIOUS_READ_BYTES;
  }

  /** Processes one read. Its descriptors are already in the outbox, since they may go ahead of their messages. */
  take(direction: Direction, timeMs: number, read: DataView, length: number, fdCount: number): void {
    const stream = this.stream(direction);
    const { partial } = stream;
    stream.fds += fdCount;
    this.shownBytes = 0;
    if (!partial) return this.passUnparsed(direction, read, 0, length);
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
    stream.partial = at === end ? NOTHING : bytesIn(view, at, end).slice();
    if (!valid) this.end(direction, timeMs);
  }

  /** Call when no more whole messages will come in that direction. The remaining bytes are forwarded unchanged. */
  end(direction: Direction, timeMs: number): void {
    const { partial } = this.stream(direction);
    if (!partial?.length) return;
    this.editor.setEdits([], timeMs);
    this.stream(direction).partial = undefined;
    this.passUnparsed(direction, viewOf(partial), 0, partial.length);
  }

  /** Converts an offset in the gate's count to one in the outbox's. */
  sentOffsetFor(position: number): number {
    if (position <= this.sameUpTo || position === Infinity) return position;
    const later = this.marks.findIndex(({ recorded }) => recorded > position);
    return this.marks.splice(0, later < 0 ? Infinity : later).at(-1)?.sent ?? 0;
  }

  /** Writes what has been recorded since the last call to the ring, through the read buffer. */
  report(tap: Pick<Tap, 'traffic'>, read: DataView, timeMs: number): void {
    for (let index = 0, at = 0; index < runCount; at += runs[index + 1], index += 2) {
      const kind = runs[index];
      const length = runs[index + 1];
      const stream = kind === RecordKind.event ? this.events : this.requests;
      const fds = kind & OWN ? 0 : stream.fds;
      stream.fds -= fds;
      copy(copies, at, length, read, 0);
      tap.traffic(this.link, kind, timeMs, length, fds);
    }
    runCount = copied = 0;
  }

  record(direction: Direction, own: boolean, view: DataView, start: number, end: number): void {
    if (this.passive) return;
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
    if (this.passive) return;
    const outbox = this.link.outboxFor(direction);
    outbox?.append(view, start, end);
    if (direction === 'event') this.shownBytes += end - start;
    else if (outbox && this.marks.length > 0) this.marks[this.marks.length - 1].sent = outbox.endPosition;
  }

  sendKeymap(fd: number, size: number): void {
    const outbox = this.link.outboxFor('event');
    for (const keyboard of this.editor.objects.all('wl_keyboard')) {
      const own = outbox && !keyboard.muted ? libc().fcntl(fd, abi.F_DUPFD_CLOEXEC, 0) : -1;
      if (own < 0) continue;
      outbox?.add(NOTHING, Int32Array.of(own));
      this.events.fds++;
      this.editor.send(keyboard, 'wl_keyboard.keymap', { format: XKB_FORMAT, fd: own, size });
    }
  }

  refuse(): void {
    if (!this.passive) this.link.refuse();
  }

  private stream(direction: Direction): Stream {
    return direction === 'request' ? this.requests : this.events;
  }

  private passUnparsed(direction: Direction, view: DataView, start: number, end: number): void {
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
