import { Framer, messageSize, type Direction, type Message } from '@wlhax/wire';
import { Editor, type EditorState } from '../edits/editor';
import type { Feed } from '../source';

const ignore = (): void => undefined;

/** One live connection's bytes, cut into whole messages for the feed. Gated requests wait here. */
export class ClientStream {
  /** Offset in the request stream after the last message that was fed. */
  position = 0;
  private readonly framers: Record<Direction, Framer>;
  private readonly fds: Record<Direction, number> = { request: 0, event: 0 };
  /** Runs of whole messages, oldest first. */
  private readonly held: { readonly view: DataView; readonly own: boolean }[] = [];
  private heldOffset = 0;
  private holding = false;
  private timeMs = 0;
  private framedUpTo = 0;
  /** Follows the connection as the relay would, in case an edit is switched on later. */
  private standby: Editor | undefined;

  constructor(
    readonly id: number,
    private readonly feed: Feed,
  ) {
    this.framers = {
      request: new Framer((view, start, end) => {
        this.standby?.take('request', 0, view, start, end);
        if (this.holding) this.hold(view, start, end, false);
        else this.push('request', view, start, end, false);
      }),
      event: new Framer((view, start, end) => {
        this.standby?.take('event', 0, view, start, end);
        this.push('event', view, start, end, false);
      }),
    };
  }

  /** Where one request ends and the next begins can no longer be told. */
  get requestsUnframed(): boolean {
    return this.framers.request.problem !== undefined;
  }

  get hasHeld(): boolean {
    return this.held.length > 0;
  }

  /** The side that stopped in the middle of a message, if one did. */
  get cutShort(): 'client' | 'compositor' | undefined {
    if (this.framers.request.waitingBytes > 0) return 'client';
    return this.framers.event.waitingBytes > 0 ? 'compositor' : undefined;
  }

  /** Call it before any traffic. */
  keepEditable(): void {
    this.standby = new Editor({ record: ignore, deliver: ignore, note: ignore, refuse: ignore });
  }

  /** For the relay, to edit from here on. */
  giveEditorState(): EditorState | 'later' | undefined {
    const { standby, framers } = this;
    if (!standby || framers.request.problem || framers.event.problem) return undefined;
    if (this.cutShort) return 'later';
    this.standby = undefined;
    return standby.state;
  }

  /** Whole messages of wlhax's own. */
  takeOwn(
    direction: Direction,
    hold: boolean,
    timeMs: number,
    view: DataView,
    start: number,
    end: number,
  ): void {
    this.timeMs = timeMs;
    if (hold) this.hold(view, start, end, true);
    else this.push(direction, view, start, end, true);
  }

  take(
    direction: Direction,
    hold: boolean,
    timeMs: number,
    view: DataView,
    start: number,
    end: number,
    fds: number,
  ): void {
    const framer = this.framers[direction];
    const waiting = framer.waitingBytes;
    this.holding = hold;
    this.timeMs = timeMs;
    this.fds[direction] += fds;
    this.framedUpTo = 0;
    framer.push(view, start, end);
    if (framer.problem === undefined) return;
    const reason = `its ${direction}s cannot be decoded: ${framer.problem}`;
    this.feed.push({
      type: 'skipped',
      timeMs,
      client: this.id,
      bytes: waiting + end - start - this.framedUpTo,
      reason,
      direction,
    });
  }

  /** The oldest held request, decoded without effect; undefined if it is wlhax's own, or is not decoded. */
  peek(timeMs: number): Message | undefined {
    const [{ view, own }] = this.held;
    return own ? undefined : this.feed.decoderOf(this.id)?.peek('request', timeMs, view, this.heldOffset);
  }

  /** Feeds the oldest held request, as of the time at which the compositor gets it. */
  releaseOne(timeMs: number): void {
    const [{ view, own }] = this.held;
    const start = this.heldOffset;
    const end = start + messageSize(view, start);
    this.heldOffset = end === view.byteLength ? 0 : end;
    if (end === view.byteLength) this.held.shift();
    this.timeMs = timeMs;
    this.push('request', view, start, end, own);
  }

  releaseAll(timeMs: number): void {
    while (this.hasHeld) this.releaseOne(timeMs);
  }

  private hold(lent: DataView, start: number, end: number, own: boolean): void {
    const view = new DataView(
      new Uint8Array(lent.buffer, lent.byteOffset + start, end - start).slice().buffer,
    );
    this.held.push({ view, own });
  }

  private push(direction: Direction, view: DataView, start: number, end: number, own: boolean): void {
    const fds = own ? 0 : this.fds[direction];
    this.fds[direction] -= fds;
    this.framedUpTo += end - start;
    if (direction === 'request') this.position += end - start;
    this.feed.push({
      type: 'messages',
      timeMs: this.timeMs,
      client: this.id,
      direction,
      view,
      start,
      end,
      fds,
      own,
    });
  }
}
