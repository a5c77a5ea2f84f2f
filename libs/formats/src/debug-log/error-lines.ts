import { LIBWAYLAND_LINE } from '@wlhax/model';
import { clip } from '@wlhax/wire';
import { detached } from './detached';

const MAX_TEXT_LENGTH = 1024;

/** The arguments of a `wl_display.error`. The id is 0 for an object that was already destroyed. */
export interface LoggedError {
  readonly interface: string | undefined;
  readonly id: number;
  readonly code: number;
  readonly message: string;
}

/** A line that is not a message, but reports a failure. */
export interface ErrorLine {
  readonly kind: 'error';
  /**
   * In order: a protocol error; a message with no handler; a line of libwayland that gives the cause of a failure; a
   * client that the log's writer disconnected; a connection that the compositor closed; some other failure; something that only looks like one.
   */
  readonly failure: 'protocol-error' | 'unhandled' | 'cause' | 'dropped' | 'broken' | 'failure' | 'perhaps';
  readonly prefix: string;
  readonly text: string;
  /** The text without its prefix. */
  readonly words: string;
  /** For a protocol error, if the line has the details. */
  readonly detail: LoggedError | undefined;
  /** The pid of the client that was disconnected. */
  readonly pid: number | undefined;
}

const OBJECT = String.raw`(?<interface>\w{1,128})[@#](?<id>\d{1,10})`;
const CODE = String.raw`(?<code>-?\d{1,10})`;

/** The first pattern that matches is used. */
const FORMS: readonly (readonly [ErrorLine['failure'], RegExp])[] = (
  [
    // The message itself, if its line is damaged or out of place.
    [
      'protocol-error',
      String.raw`wl_display[@#]1\.error,? ?\((?:nil|(?:(?<interface>\w{1,128})[@#])?(?<id>\d{1,10})(?:\[\d+\])?), ?${CODE}, ?(?:Some\()?"?(?<message>.*?)(?:"\){0,2})?\s{0,80}$`,
    ],
    ['protocol-error', String.raw`wl_display[@#]1\.error\b`],
    // libwayland's display_handle_error.
    ['protocol-error', String.raw`(?:\b${OBJECT}|\[destroyed object\]): ?error ?${CODE}: ?(?<message>.*)`],
    // wayland-rs's ProtocolError, through Display and through Debug.
    [
      'protocol-error',
      String.raw`Protocol error ?${CODE} ?on ?object ?(?:(?<interface>\w{1,128})|<\w{1,16}>)?@(?<id>\d{1,10})(?:: ?(?<message>.*))?`,
    ],
    [
      'protocol-error',
      String.raw`ProtocolError \{ code: ${CODE}, object_id: (?<id>\d{1,10}), object_interface: "(?:(?<interface>\w{1,128})|[<\w>]{0,16})", message: "(?<message>.*?)(?:" \}|$)`,
    ],
    // Godot.
    [
      'protocol-error',
      String.raw`Wayland protocol error ${CODE} on interface (?:unknown|(?<interface>\w{1,128}))[@#](?<id>\d{1,10})`,
    ],
    // GTK and Qt add strerror's text, which is translated. libwayland reports an error on wl_display as EINVAL.
    ['protocol-error', String.raw`Error (?:71|22) \(.{1,80}\) ?dispatching`],
    [
      'protocol-error',
      String.raw`(?:Wayland connection experienced a fatal error|Error (?:flushing|reading events from) display|failed to (?:dispatch|read) Wayland events):? \(?(?:Protocol ?error|Invalid ?argument)`,
    ],
    [
      'dropped',
      String.raw`(?:error in client communication|failed to (?:read|flush) client connection) \(pid (?<pid>\d{1,9})\)`,
    ],
    ['broken', String.raw`Lost connection to Wayland compositor|The Wayland connection broke`],
    ['broken', String.raw`Error (?:32|104) \(.{1,80}\) ?dispatching`],
    [
      'broken',
      String.raw`(?:Error (?:flushing|reading|sending)|Io error|\b(?:[Ww]ayland|display|compositor)\b).{0,120}(?:Broken pipe|Connection reset by peer)`,
    ],
    ['failure', String.raw`Wayland connection experienced a fatal error|dispatching to Wayland display`],
    ['failure', String.raw`Error (?:flushing|reading events from) display`],
    // libwayland's other errors, each of which ends the connection.
    [
      'unhandled',
      String.raw`interface '\w{1,128}' has no event \d|listener function for opcode \d+ of \w{1,128} is NULL`,
    ],
    ['cause', `Data too big for buffer|${LIBWAYLAND_LINE.source}`],
    [
      'failure',
      String.raw`[Ee]rror (?:marshalling (?:arguments|request)|sending request)|error in client communication|failed to accept: |(?:could not allocate closure|serialize_closure overflow|too many args) .{0,80}signature|wl_closure_(?:send|queue) error|wl_global_(?:create|remove): `,
    ],
    ['failure', String.raw`, message \w{1,128}\([\w?]{0,40}\)$|Wayland client error code \d`],
    [
      'perhaps',
      String.raw`\b[Ww]ayland\b.{0,80}[Pp]rotocol error|[Pp]rotocol error.{0,80}\b(?:[Ww]ayland|wl_|xdg_)`,
    ],
    ['perhaps', String.raw`\b(?:wl|xdg|z?wp|zwlr|ext)_\w{1,64}[@#]\d{1,10}:? error\b`],
  ] as const
).map(([failure, source]) => [failure, new RegExp(source)]);

/** A quick test that rules out most lines. */
const SUSPECT = /rror|onnection|pipe|ayland|too big|no event|NULL|, message |accept|signature|wl_global/;

export function errorIn(line: string): ErrorLine | undefined {
  if (!SUSPECT.test(line) && !LIBWAYLAND_LINE.test(line)) return undefined;
  for (const [failure, form] of FORMS) {
    const match = form.exec(line);
    if (!match) continue;
    const bounded = (text: string): string => detached(clip(text, MAX_TEXT_LENGTH));
    const {
      code,
      pid,
      id = '0',
      message = '',
      ...object
    } = (match.groups ?? {}) as Partial<Record<string, string>>;
    const detail =
      code === undefined
        ? undefined
        : {
            interface: object.interface && bounded(object.interface),
            id: Number(id) >>> 0,
            code: Number(code) >>> 0,
            message: bounded(message.trimEnd()),
          };
    const text = bounded(line.slice(Math.max(0, match.index - 200)).trim());
    return {
      kind: 'error',
      failure,
      prefix: bounded(line.slice(0, match.index)),
      text,
      words: bounded(line.slice(match.index).trim()),
      detail,
      pid: pid === undefined ? undefined : Number(pid),
    };
  }
  return undefined;
}
