/** Explains the error lines that libwayland itself prints in a log. */
import type { Direction, MessageSpec } from '@wlhax/wire';
import type { Client } from '../state/client';
import type { Observation, Severity } from './finding-store';

const NO_LISTENER = /listener function for opcode (?<opcode>\d{1,5}) of (?<owner>\w+) is NULL/;
const NO_EVENT = /interface '(?<owner>\w+)' has no event (?<opcode>\d{1,5})/;
const OVERFLOW = /Data too big for buffer \((?:(?<queued>\d+) \+ )?(?<size>\d+) > (?<room>\d+)\)/;
const DROPPED =
  /(?:error in client communication|failed to (?:read|flush) client connection) \(pid (?<pid>\d+)\)/;

export const MISSING_LISTENER = 'missing-listener';
export const CUT_OFF = 'cut-off';

export const LOST_DESCRIPTOR =
  'A descriptor is lost when the receiver has too many open files, or when a proxy or a sandbox does not pass it on.';
const CORRUPT =
  'Look for protocol XML that differs between the two sides, or for a second writer on the socket.';
const STALE_OBJECT = 'The sender used an object that was destroyed, or one of another connection.';
const NULL_ARGUMENT =
  'The sender must pass a value. Look for a creation that failed, or a global that is missing.';

/** libwayland's other lines: a pattern, the cause with `$1` for its first group, the advice, and the severity. */
const LINES: readonly (readonly [RegExp, string, string, Severity?])[] = [
  [
    /file descriptor expected, object \(\d+\), message (\w+)/,
    '$1 arrived without its file descriptor',
    LOST_DESCRIPTOR,
  ],
  [
    /unknown object \((\d+)\), message (\w+)/,
    '$2 names object $1, which does not exist on that connection',
    STALE_OBJECT,
  ],
  [
    /invalid object \((\d+)\), type \((\w+)\), message (\w+)/,
    '$3 names object $1, which has the wrong interface for that argument',
    STALE_OBJECT,
  ],
  [
    /NULL (string|object|new ID) received on non-nullable type, message (\w+)/,
    '$2 has a null $1 where the protocol allows none',
    NULL_ARGUMENT,
  ],
  [
    /not a valid new object id \((\d+)\), message (\w+)/,
    '$2 creates object $1, but that id is in use or skips a free one',
    'Look for a message that was lost or sent out of order, as by two threads or a proxy.',
  ],
  [
    /message too short, (?:invalid header|object)/,
    'a message is shorter than its signature requires',
    CORRUPT,
  ],
  [
    /string (?:not nul-terminated|has embedded nul at offset \d+), message (\w+)/,
    '$1 has a string whose length is wrong',
    CORRUPT,
  ],
  [
    /Message length (\d+) exceeds limit/,
    'a message of $1 bytes is over the limit',
    'Look for a long string, such as a title, a MIME type or a surrounding text.',
  ],
  [
    /error marshalling arguments for (\w+) \(signature [\w?]*\): null value passed for arg (\d+)/,
    '$1 could not be sent, because its argument $2, counted from 0, is null',
    NULL_ARGUMENT,
  ],
  [
    /error marshalling arguments for (\w+): dup failed/,
    '$1 could not be sent, because its file descriptor could not be duplicated',
    'The sender has too many open files, or had already closed the descriptor.',
  ],
  [
    /request could not be marshaled: can't send file descriptor/,
    'a file descriptor could not be sent',
    'The receiver is not reading, or too many descriptors are in flight.',
  ],
  [
    /compositor bug: The compositor tried to use an object from one client in a '([\w.]+)'/,
    "the compositor put another client's object into $1",
    "This is the compositor's fault. Report it to its makers.",
  ],
  [
    /received delete_id for unknown id \((\d+)\)/,
    'the compositor freed object $1, which the client does not have',
    'Look for a compositor or a proxy that frees an id twice.',
  ],
  [
    /Tried to add event to destroyed queue/,
    'an event came for an object whose queue was destroyed',
    'The client must destroy its objects before their event queue.',
  ],
  [
    /queue .{1,200} destroyed while proxies still attached/,
    'an event queue was destroyed before its objects',
    'This is harmless at exit. Otherwise the next event for one of them aborts the client.',
    'info',
  ],
  [
    /[Pp]roxy \w+ (?:already has listener|is a wrapper)|Tried to destroy (?:non-)?wrapper/,
    'the client misused a proxy object',
    'Set one listener for each object, none for a wrapper, and destroy each with its own function.',
  ],
  [
    /XDG_RUNTIME_DIR (?:is invalid or )?not set in the environment|socket path .{1,300} exceeds \d+ bytes/,
    'the path of the socket is unknown or too long',
    'Set XDG_RUNTIME_DIR to a short, absolute path. sudo, cron and containers often lose it.',
  ],
  [
    /failed to (?:read|flush) client connection/,
    "the client's socket failed",
    'The client most likely exited or crashed with events unread.',
    'info',
  ],
];

/** Matches every line in that table, for the reader of logs. */
export const LIBWAYLAND_LINE = new RegExp(LINES.map(([{ source }]) => source).join('|'));

type Explanation = Pick<Observation, 'rule' | 'severity' | 'message' | 'advice' | 'object'>;

function missingListener(client: Client, line: string): Explanation | undefined {
  const noListener = NO_LISTENER.exec(line);
  const { owner, opcode } = (noListener ?? NO_EVENT.exec(line))?.groups ?? {};
  if (!owner) return undefined;
  const find = (direction: Direction): MessageSpec | undefined =>
    client.objects.specOf(owner)?.message(direction, Number(opcode));
  // A compositor's libwayland prints the same line for a request that it does not implement.
  const byCompositor = client.coverage.stampedWhenHandled('request') || !find('event');
  const request = noListener && byCompositor ? find('request') : undefined;
  const spec = request ?? find('event');
  const what = spec
    ? `${owner}.${spec.name} (${spec.direction} ${opcode}, since version ${spec.since})`
    : `event ${opcode} of ${owner}`;
  const common = { rule: MISSING_LISTENER, severity: 'error', object: owner } as const;
  if (request) {
    return {
      ...common,
      message: `The compositor's libwayland aborted: it has no function for ${what}.`,
      advice: `The compositor offers a version of ${owner} that it does not implement in full. Report it to its makers.`,
    };
  }
  const lower = spec && spec.since > 1 ? `a version below ${spec.since}` : undefined;
  return {
    ...common,
    message: noListener
      ? `libwayland aborted the client: its listener has no function for ${what}.`
      : `The client lost its connection: it was sent ${what}, which the protocol code that it was built with lacks.`,
    advice: [
      noListener ? 'Add the function to the listener' : 'Build it with newer protocol XML',
      lower ? `, or bind ${lower}. ` : '. ',
      'Bind no higher a version than the code handles, whatever the compositor offers.',
    ].join(''),
  };
}

function cutOff(line: string): Explanation | undefined {
  const pid = DROPPED.exec(line)?.groups?.pid;
  const overflow = OVERFLOW.exec(line)?.groups;
  if (!overflow) return undefined;
  const [size, room] = [overflow.size, overflow.room].map(Number);
  const subject = pid ? `The compositor cut off the client with pid ${pid}` : 'A connection failed';
  const common = { rule: CUT_OFF, severity: pid ? 'error' : 'warning' } as const;
  if (size > room) {
    return {
      ...common,
      message: `${subject}: one message of ${size} bytes did not fit libwayland's buffer of ${room}.`,
      advice: 'Look for a long string, such as a title, a MIME type or a surrounding text.',
    };
  }
  return pid
    ? {
        ...common,
        message: `${subject}, which was not reading its events: its socket and the compositor's buffer of ${room} bytes were full.`,
        advice: 'Find what kept the client from dispatching. A fast mouse fills a socket in a second or two.',
      }
    : {
        ...common,
        message: `${subject}: one side was not reading, and the other's buffer of ${room} bytes was full.`,
        advice:
          'If a compositor printed this, its next line names the pid of the client that was not reading. If a client did, it sent faster than the compositor read.',
      };
}

/** A pid shows that a compositor printed the line, and then ended that client's connection. */
function otherLine(line: string): Explanation | undefined {
  const pid = DROPPED.exec(line)?.groups?.pid;
  for (const [form, words, advice, severity] of LINES) {
    const cause = form.exec(line)?.[0].replace(form, words);
    if (!cause) continue;
    return pid && !severity
      ? {
          rule: CUT_OFF,
          severity: 'error',
          message: `The compositor cut off the client with pid ${pid}: ${cause}.`,
          advice,
        }
      : { severity: severity ?? 'warning', message: `libwayland reported that ${cause}.`, advice };
  }
  return undefined;
}

/** Undefined if the line is not one that wlhax can explain. */
export function explainLibwaylandError(client: Client, line: string): Observation | undefined {
  const words = missingListener(client, line) ?? cutOff(line) ?? otherLine(line);
  return words && { ...words, evidence: () => [] };
}
