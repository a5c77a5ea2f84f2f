import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import { trackStateless } from '../../state/tracker';
import { RELEASED } from '../../state/trackers/seat';
import { formatMs } from '../../units';
import { lastOf, stateFor, type Rule } from '../rule';
import { call } from '../violations/violation';

const SERIALS_KEPT = 128;
/** A client that is not blocked has read an event by then. */
const READ_MS = 1000;
/** Each of a client's objects for one device gets its own copy of an event. */
const SAME_PRESS_MS = 20;

/** An event that gave the client a serial. */
interface Given {
  readonly event: Message;
  readonly press: boolean;
  release?: Message;
}

/** What a request needs the serial of. */
export type Need = 'held press' | 'press' | 'input';

export interface Doubt {
  /** Completes "… has the serial 7, ". */
  readonly words: string;
  /** The protocol never allows it. Otherwise it is merely old, which some compositors accept. */
  readonly wrong: boolean;
  readonly because: readonly (Message | undefined)[];
}

/** The input that one client was sent. */
class Inputs {
  /** Of any kind, motion included. */
  lastMs = -Infinity;
  lastPress: Message | undefined;
  /** The last `enter` or `leave` of a keyboard. */
  focus: Message | undefined;
  private readonly bySerial = new Map<number, Given>();
  private readonly held = new Map<string, Given>();
  private forgot = false;

  constructor(private readonly client: Client) {}

  find(serial: number): Message | undefined {
    return this.bySerial.get(serial)?.event;
  }

  note(event: Message, press = false): Given {
    const { bySerial } = this;
    const serial = event.args.serial as number;
    const given = bySerial.get(serial) ?? { event, press };
    bySerial.set(serial, given);
    if (press) this.lastPress = event;
    if (bySerial.size <= SERIALS_KEPT) return given;
    bySerial.delete(bySerial.keys().next().value as number);
    this.forgot = true;
    return given;
  }

  /** @param control Tells one button or finger from another. Key codes are masked. */
  change(event: Message, down: boolean, control?: string): void {
    const given = this.note(event, down);
    this.lastMs = event.timeMs;
    if (control === undefined) return;
    const press = this.held.get(control);
    if (press && !down) press.release ??= event;
    if (down && this.held.size < MAX_OUTSTANDING) this.held.set(control, given);
    else this.held.delete(control);
  }

  /** What is amiss with the serial of a request, as far as the record shows. */
  doubt(request: Message, need: Need): Doubt | undefined {
    const serial = request.args.serial as number;
    const given = this.bySerial.get(serial);
    const { lastPress } = this;
    const right = lastPress ? `; the last press had ${lastPress.args.serial as number}` : '';
    const doubt = (wrong: boolean, words: string, ...because: (Message | undefined)[]): Doubt => ({
      wrong,
      words: words + (lastPress === given?.event ? '' : right),
      because: [given?.event, lastPress, ...because, request],
    });
    if (!given) return this.neverGiven(serial) ? doubt(true, 'which no input event had') : undefined;
    const { event, press, release } = given;
    const origin = `${call(event)} ${this.ago(event, request)}`;
    if (!press && need !== 'input')
      return doubt(need === 'held press', `which is of ${origin}, and no press`);
    if (need === 'held press') {
      const over = release && request.timeMs - release.timeMs >= READ_MS;
      if (event.object.interface === 'wl_keyboard') return doubt(true, `which is of a key`);
      return over || (release && this.superseded(given, request, need))
        ? doubt(true, `which is of ${origin}, since released`, release)
        : undefined;
    }
    return this.superseded(given, request, need) ? doubt(false, `which is of ${origin}`) : undefined;
  }

  private neverGiven(serial: number): boolean {
    const { coverage, unknownMessages } = this.client;
    if (serial === 0) return true;
    if (unknownMessages > 0) return false;
    const oldest = this.bySerial.values().next().value?.event;
    if (coverage.sawStart && coverage.sawAllSince() && !this.forgot) return true;
    return (
      oldest !== undefined && serial > (oldest.args.serial as number) && coverage.sawAllSince(oldest.timeMs)
    );
  }

  /** A later press has come. For a grab, compositors keep the last press of each device. */
  private superseded({ event }: Given, request: Message, need: Need): boolean {
    const { coverage } = this.client;
    // Only the client's own log shows that it had read the press.
    const readMs = need === 'held press' && !coverage.stampedWhenHandled('event') ? READ_MS : 0;
    return [...this.bySerial.values()].some(
      ({ event: later, press }) =>
        press &&
        later.timeMs > event.timeMs + SAME_PRESS_MS &&
        later.timeMs <= request.timeMs - readMs &&
        (need === 'input' || later.object.interface === event.object.interface),
    );
  }

  private ago(event: Message, request: Message): string {
    const timed = this.client.coverage.canTimeSince(event.timeMs);
    return timed ? `${formatMs(request.timeMs - event.timeMs)} before` : 'before';
  }
}

export const inputsOf = stateFor((client: Client) => new Inputs(client));

/** Reports nothing. It keeps `inputsOf` for the rules that follow it. */
export const inputs: Rule = {
  name: 'inputs',
  checks() {
    const of = lastOf(inputsOf);
    const serial = (client: Client, _: unknown, event: Message): unknown => of(client).note(event);
    const begin = (client: Client, _: unknown, event: Message): void => of(client).change(event, true);
    const motion = (client: Client, _: unknown, { timeMs }: Message): unknown => (of(client).lastMs = timeMs);
    const focus = (client: Client, _: unknown, event: Message): unknown =>
      of(client).note((of(client).focus = event));
    const button = (client: Client, args: { button: number; state: number }, event: Message): void =>
      of(client).change(event, args.state !== RELEASED, `button ${args.button}`);
    return {
      watch: [
        trackStateless('wl_pointer', { enter: serial, leave: serial, button, motion, axis: motion }),
        trackStateless('wl_keyboard', {
          enter: focus,
          leave: focus,
          modifiers: serial,
          key: (client, { state }, event) => of(client).change(event, state !== RELEASED),
        }),
        trackStateless('wl_touch', {
          down: (client, { id }, event) => of(client).change(event, true, `touch ${id}`),
          up: (client, { id }, event) => of(client).change(event, false, `touch ${id}`),
          motion,
        }),
        trackStateless('zwp_tablet_tool_v2', { proximity_in: serial, down: begin, button, motion }),
        trackStateless('zwp_tablet_pad_v2', { enter: serial, leave: serial }),
        trackStateless('zwp_pointer_gesture_swipe_v1', { begin, end: serial, update: motion }),
        trackStateless('zwp_pointer_gesture_pinch_v1', { begin, end: serial, update: motion }),
        trackStateless('zwp_pointer_gesture_hold_v1', { begin, end: serial }),
        trackStateless('zwp_relative_pointer_v1', { relative_motion: motion }),
        trackStateless('wl_data_device', { enter: serial, motion }),
      ],
    };
  },
};
