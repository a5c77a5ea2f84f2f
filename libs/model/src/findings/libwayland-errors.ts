/** What libwayland's own complaints mean, where a log has them. */
import type { Direction, MessageSpec } from '@wlhax/wire';
import type { Client } from '../state/client';
import type { Observation } from './findings';

const NO_LISTENER = /listener function for opcode (?<opcode>\d{1,5}) of (?<owner>\w+) is NULL/;
const NO_EVENT = /interface '(?<owner>\w+)' has no event (?<opcode>\d{1,5})/;
const OVERFLOW = /Data too big for buffer \((?:(?<queued>\d+) \+ )?(?<size>\d+) > (?<room>\d+)\)/;
const DROPPED = /error in client communication \(pid (?<pid>\d+)\)/;

export const MISSING_LISTENER = 'missing-listener';
export const CUT_OFF = 'cut-off';

type Words = Pick<Observation, 'rule' | 'severity' | 'message' | 'advice' | 'object'>;

function missingListener(client: Client, line: string): Words | undefined {
  const unheard = NO_LISTENER.exec(line);
  const { owner, opcode } = (unheard ?? NO_EVENT.exec(line))?.groups ?? {};
  if (!owner) return undefined;
  const find = (direction: Direction): MessageSpec | undefined =>
    client.objects.specOf(owner)?.message(direction, Number(opcode));
  // A compositor's libwayland says the same of a request that it does not implement.
  const byCompositor = client.coverage.stampedWhenHandled('request') || !find('event');
  const request = unheard && byCompositor ? find('request') : undefined;
  const spec = request ?? find('event');
  const what = spec
    ? `${owner}.${spec.name} (${spec.direction} ${opcode}, since version ${spec.since})`
    : `event ${opcode} of ${owner}`;
  const told = { rule: MISSING_LISTENER, severity: 'error', object: owner } as const;
  if (request) {
    return {
      ...told,
      message: `The compositor's libwayland aborted: it has no function for ${what}.`,
      advice: `The compositor offers a version of ${owner} that it does not implement in full. Report it to its makers.`,
    };
  }
  const lower = spec && spec.since > 1 ? `a version below ${spec.since}` : undefined;
  return {
    ...told,
    message: unheard
      ? `libwayland aborted the client: its listener has no function for ${what}.`
      : `The client lost its connection: it was sent ${what}, which the protocol code that it was built with lacks.`,
    advice: [
      unheard ? 'Add the function to the listener' : 'Build it with newer protocol XML',
      lower ? `, or bind ${lower}. ` : '. ',
      'Bind no higher a version than the code handles, whatever the compositor offers.',
    ].join(''),
  };
}

function cutOff(line: string): Words | undefined {
  const pid = DROPPED.exec(line)?.groups?.pid;
  const overflow = OVERFLOW.exec(line)?.groups;
  if (!overflow) return undefined;
  const [size, room] = [overflow.size, overflow.room].map(Number);
  const subject = pid ? `The compositor cut off the client with pid ${pid}` : 'A connection failed';
  const told = { rule: CUT_OFF, severity: pid ? 'error' : 'warning' } as const;
  if (size > room) {
    return {
      ...told,
      message: `${subject}: one message of ${size} bytes did not fit libwayland's buffer of ${room}.`,
      advice: 'Look for a long string, such as a title, a MIME type or a surrounding text.',
    };
  }
  return pid
    ? {
        ...told,
        message: `${subject}, which was not reading its events: its socket and the compositor's buffer of ${room} bytes were full.`,
        advice: 'Find what kept the client from dispatching. A fast mouse fills a socket in a second or two.',
      }
    : {
        ...told,
        message: `${subject}: one side was not reading, and the other's buffer of ${room} bytes was full.`,
        advice:
          'If a compositor printed this, its next line names the pid of the client that was not reading. If a client did, it sent faster than the compositor read.',
      };
}

/** Undefined for a line of which no more is known than that it tells of a failure. */
export function explainComplaint(client: Client, line: string): Observation | undefined {
  const words = missingListener(client, line) ?? cutOff(line);
  return words && { ...words, evidence: () => [] };
}
