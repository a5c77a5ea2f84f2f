import type { Feed } from '@wlhax/core';
import { Framer, messageSize, type Direction, type Message } from '@wlhax/wire';

/** Splits one live connection's bytes into whole messages for the feed. Requests that the gate holds wait here. */
export class ClientStream {
  /** Offset in the request stream after the last message that was fed. */
  position = 0;
  /** How many of the app's own requests are held. */
  heldCount = 0;
  private readonly framers: Record<Direction, Framer>;
  private readonly fds: Record<Direction, number> = { request: 0, event: 0 };
  /** Runs of whole messages, oldest first. */
  private readonly held: { readonly view: DataView; readonly own: boolean }[] = [];
  private heldOffset = 0;
  private holding = false;
  private timeMs = 0;
  private framedUpTo = 0;

  constructor(
    readonly id: number,
    private readonly feed: Feed,
  ) {
    this.framers = {
      request: new Framer((view, start, end) => {
        if (this.holding) this.hold(view, start, end, false);
        else this.push('request', view, start, end, false);
      }),
      event: new Framer((view, start, end) => this.push('event', view, start, end, false)),
    };
  }

  /** A bad header has made it impossible to find the boundaries between requests. */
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

  /** Takes whole messages of wlhax's own. */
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

  /**
   * Decodes the oldest held request without side effects. Undefined if it is wlhax's own, or the client is not decoded.
   */
  peek(timeMs: number): Message | undefined {
    const [{ view, own }] = this.held;
    return own ? undefined : this.feed.decoderOf(this.id)?.peek('request', timeMs, view, this.heldOffset);
  }

  /** Feeds the oldest held request, with the time at which the compositor gets it. */
  releaseOne(timeMs: number): void {
    const [{ view, own }] = this.held;
    const start = this.heldOffset;
    const end = start + messageSize(view, start);
    if (!own) this.heldCount--;
    this.heldOffset = end === view.byteLength ? 0 : end;
    if (end === view.byteLength) this.held.shift();
    this.timeMs = timeMs;
    this.push('request', view, start, end, own);
  }

  releaseAll(timeMs: number): void {
    while (this.hasHeld) this.releaseOne(timeMs);
  }

  private hold(source: DataView, start: number, end: number, own: boolean): void {
    const view = new DataView(
      new Uint8Array(source.buffer, source.byteOffset + start, end - start).slice().buffer,
    );
    this.held.push({ view, own });
    for (let at = 0; !own && at < view.byteLength; at += messageSize(view, at)) this.heldCount++;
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
