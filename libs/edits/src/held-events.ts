import { messageSize } from '@wlhax/wire';
import type { Entry, Passage } from './things';

/** Beyond this, an edit's wish to hold is not granted. */
const MAX_HELD = 16_384;

export interface Held {
  readonly passage: Passage;
  /** The object whose order it keeps. For `delete_id`, that is not the message's own. */
  readonly subject: Entry;
  /** The edit that holds it. One without only waits its turn, and no edit has seen it. */
  readonly holder: object | undefined;
  /** 0 once it is due. */
  untilMs: number;
}

/** Events that the app does not get yet, in the order in which they came. */
export class HeldEvents {
  private waiting: Held[] = [];

  get full(): boolean {
    return this.waiting.length >= MAX_HELD;
  }

  /** When the next one falls due. */
  get dueMs(): number {
    return this.waiting.reduce(
      (least, { untilMs }) => Math.min(least, untilMs > 0 ? untilMs : Infinity),
      Infinity,
    );
  }

  add(held: Held): void {
    const { passage } = held;
    const { view, at } = passage;
    if (view) {
      passage.view = new DataView(
        new Uint8Array(view.buffer, view.byteOffset + at, messageSize(view, at)).slice().buffer,
      );
      passage.at = 0;
    }
    held.subject.held++;
    this.waiting.push(held);
  }

  /** Makes them due. */
  free(holder: object, subject?: object): void {
    for (const held of this.waiting)
      if (held.holder === holder && (subject ?? held.subject) === held.subject) held.untilMs = 0;
  }

  /** Takes out those that are due and have none ahead of them. `go` may hold one again. */
  flush(nowMs: number, go: (held: Held) => void): void {
    const all = this.waiting;
    this.waiting = [];
    for (const { subject } of all) subject.held = 0;
    for (const held of all) {
      if (held.untilMs <= nowMs) held.untilMs = 0;
      if (held.untilMs === 0 && held.subject.held === 0) go(held);
      else {
        held.subject.held++;
        this.waiting.push(held);
      }
    }
  }
}
