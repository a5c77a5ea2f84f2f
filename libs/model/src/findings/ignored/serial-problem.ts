import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { SerialEvent } from '../../state/input-history';
import { formatMs } from '../../units';
import { callName } from '../violations/violation';

/** A client that is not blocked has read an event within this time. */
const READ_MS = 1000;
/** Each of a client's objects for one device gets its own copy of an event. */
const SAME_PRESS_MS = 20;

/** The kind of event whose serial a request needs. */
export type RequiredSerial = 'held press' | 'press' | 'input';

export interface SerialProblem {
  /** Completes "… has the serial 7, ". */
  readonly words: string;
  /** True if the protocol never allows the serial. Otherwise it is only old, which some compositors accept. */
  readonly wrong: boolean;
  readonly because: readonly (Message | undefined)[];
}

/** What is wrong with the serial of a request, as far as the record shows. */
export function serialProblem(
  client: Client,
  request: Message,
  required: RequiredSerial,
): SerialProblem | undefined {
  const serial = request.args.serial as number;
  const source = client.inputs.bySerial.get(serial);
  const { lastPress } = client.inputs;
  const right = lastPress ? `; the last press had ${lastPress.args.serial as number}` : '';
  const problem = (wrong: boolean, words: string, ...because: (Message | undefined)[]): SerialProblem => ({
    wrong,
    words: words + (lastPress === source?.event ? '' : right),
    because: [source?.event, lastPress, ...because, request],
  });
  if (!source) return neverSent(client, serial) ? problem(true, 'which no input event had') : undefined;
  const { event, press, release } = source;
  const ago = client.coverage.canTimeSince(event.timeMs) ? `${formatMs(request.timeMs - event.timeMs)} ` : '';
  const origin = `${callName(event)} ${ago}before`;
  if (!press && required !== 'input')
    return problem(required === 'held press', `which belongs to ${origin}, and not to a press`);
  if (required === 'held press') {
    const over = release && request.timeMs - release.timeMs >= READ_MS;
    if (event.object.interface === 'wl_keyboard') return problem(true, `which is of a key`);
    return over || (release && superseded(client, source, request, required))
      ? problem(true, `which belongs to ${origin}, since released`, release)
      : undefined;
  }
  return superseded(client, source, request, required)
    ? problem(false, `which belongs to ${origin}`)
    : undefined;
}

function neverSent(client: Client, serial: number): boolean {
  const { coverage, unknownMessages } = client;
  if (serial === 0) return true;
  if (unknownMessages > 0) return false;
  const oldest = client.inputs.bySerial.values().next().value?.event;
  if (coverage.sawStart && coverage.sawAllSince() && !client.inputs.overflowed) return true;
  return (
    oldest !== undefined && serial > (oldest.args.serial as number) && coverage.sawAllSince(oldest.timeMs)
  );
}

/** Whether a later press has come. For a grab, compositors keep the last press of each device. */
function superseded(
  client: Client,
  { event }: SerialEvent,
  request: Message,
  required: RequiredSerial,
): boolean {
  const { coverage } = client;
  // Only the client's own log shows that it had read the press.
  const readMs = required === 'held press' && !coverage.stampedWhenHandled('event') ? READ_MS : 0;
  return [...client.inputs.bySerial.values()].some(
    ({ event: later, press }) =>
      press &&
      later.timeMs > event.timeMs + SAME_PRESS_MS &&
      later.timeMs <= request.timeMs - readMs &&
      (required === 'input' || later.object.interface === event.object.interface),
  );
}
