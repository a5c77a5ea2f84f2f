import { messageSize } from '@wlhax/wire';
import type { TrackedObject, PendingMessage } from './object-tracker';

/** With this many, all are delivered early. */
const MAX_HELD = 16_384;

export interface HeldEvent {
  readonly message: PendingMessage;
  /** The object whose event order is preserved. For `delete_id`, that is the deleted object. */
  readonly subject: TrackedObject;
  /** The edit that holds it. Undefined if it only waits behind another event, and no edit has seen it yet. */
  readonly holder: object | undefined;
  /** 0 once it is due. */
  untilMs: number;
}

/** Events that are being withheld from the app, in order of arrival. */
export class HeldEvents {
  private waiting: HeldEvent[] = [];

  get full(): boolean {
    return this.waiting.length >= MAX_HELD;
  }

  /** When the next event is due. */
  get dueMs(): number {
    return this.waiting.reduce(
      (least, { untilMs }) => Math.min(least, untilMs > 0 ? untilMs : Infinity),
      Infinity,
    );
  }

  add(held: HeldEvent, nowMs: number): void {
    const { message } = held;
    message.arrivedMs ??= nowMs;
    const { view, at } = message;
    if (view) {
      message.view = new DataView(
        new Uint8Array(view.buffer, view.byteOffset + at, messageSize(view, at)).slice().buffer,
      );
      message.at = 0;
    }
    held.subject.held++;
    this.waiting.push(held);
  }

  /** Makes every event due, and too old for any edit to hold it again. */
  expire(): void {
    for (const held of this.waiting) [held.untilMs, held.message.arrivedMs] = [0, -Infinity];
  }

  /** Marks an edit's events as due. */
  free(holder: object, subject?: object): void {
    for (const held of this.waiting)
      if (held.holder === holder && (subject ?? held.subject) === held.subject) held.untilMs = 0;
  }

  /** Delivers the events that are due and have none waiting before them. `deliver` may hold one again. */
  flush(nowMs: number, deliver: (held: HeldEvent) => void): void {
    const all = this.waiting;
    this.waiting = [];
    for (const { subject } of all) subject.held = 0;
    for (const held of all) {
      if (held.untilMs <= nowMs) held.untilMs = 0;
      if (held.untilMs === 0 && held.subject.held === 0) deliver(held);
      else {
        held.subject.held++;
        this.waiting.push(held);
      }
    }
  }
}
