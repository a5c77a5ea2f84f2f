import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../limits';

const SERIALS_KEPT = 128;

/** An event that gave the client a serial. */
export interface SerialEvent {
  readonly event: Message;
  readonly press: boolean;
  release?: Message;
}

/** The input events that one client was sent. */
export class InputHistory {
  /** The time of the last input of any kind, including motion. */
  lastMs = -Infinity;
  lastPress: Message | undefined;
  /** The last `enter` or `leave` of a keyboard. */
  focus: Message | undefined;
  /** The latest events with a serial, oldest first. */
  readonly bySerial = new Map<number, SerialEvent>();
  private readonly held = new Map<string, SerialEvent>();
  /** Older serials have been dropped. */
  overflowed = false;

  find(serial: number): Message | undefined {
    return this.bySerial.get(serial)?.event;
  }

  note(event: Message, press = false): SerialEvent {
    const { bySerial } = this;
    const serial = event.args.serial as number;
    const source = bySerial.get(serial) ?? { event, press };
    bySerial.set(serial, source);
    if (press) this.lastPress = event;
    if (bySerial.size <= SERIALS_KEPT) return source;
    bySerial.delete(bySerial.keys().next().value as number);
    this.overflowed = true;
    return source;
  }

  /** @param control Identifies a button or a touch point. Absent for keys, whose codes are masked. */
  change(event: Message, down: boolean, control?: string): void {
    const source = this.note(event, down);
    this.lastMs = event.timeMs;
    if (control === undefined) return;
    const press = this.held.get(control);
    if (press && !down) press.release ??= event;
    if (down && this.held.size < MAX_OUTSTANDING) this.held.set(control, source);
    else this.held.delete(control);
  }
}
