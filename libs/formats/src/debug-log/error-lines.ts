import { clip } from '@wlhax/wire';
import { detached } from './detached';

const MAX_TEXT_LENGTH = 1024;

/** What a `wl_display.error` says. The id is 0 for an object that was already destroyed. */
export interface ProtocolError {
  readonly interface: string | undefined;
  readonly id: number;
  readonly code: number;
  readonly message: string;
}

/** A line that is no message, but tells of a failure. */
export interface ErrorLine {
  readonly kind: 'error';
  /**
   * A protocol error; a message that had no handler; a full buffer; a client that the writer cut off;
   * a connection that the compositor closed; some other failure; or only the look of one.
   */
  readonly tells: 'protocol-error' | 'unhandled' | 'overflow' | 'dropped' | 'broken' | 'failure' | 'perhaps';
  readonly prefix: string;
  readonly text: string;
  /** Of a protocol error, if the line has it. */
  readonly detail: ProtocolError | undefined;
  /** Of the client that was cut off. */
  readonly pid: number | undefined;
}

const OBJECT = String.raw`(?<interface>\w{1,128})[@#](?<id>\d{1,10})`;
const CODE = String.raw`(?<code>-?\d{1,10})`;

/** The first that fits decides. */
const FORMS: readonly (readonly [ErrorLine['tells'], RegExp])[] = (
  [
    // The message itself, where its line is damaged or out of place.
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
    // GTK and Qt add strerror's words, which are translated. libwayland makes an error on wl_display EINVAL.
    ['protocol-error', String.raw`Error (?:71|22) \(.{1,80}\) ?dispatching`],
    [
      'protocol-error',
      String.raw`(?:Wayland connection experienced a fatal error|Error (?:flushing|reading events from) display|failed to (?:dispatch|read) Wayland events):? \(?(?:Protocol ?error|Invalid ?argument)`,
    ],
    ['broken', String.raw`Lost connection to Wayland compositor|The Wayland connection broke`],
    ['broken', String.raw`Error (?:32|104) \(.{1,80}\) ?dispatching`],
    [
      'broken',
      String.raw`(?:Error (?:flushing|reading|sending)|Io error|\b(?:[Ww]ayland|display|compositor)\b).{0,120}(?:Broken pipe|Connection reset by peer)`,
    ],
    ['failure', String.raw`Wayland connection experienced a fatal error|dispatching to Wayland display`],
    ['failure', String.raw`Error (?:flushing|reading events from) display`],
    // libwayland's other complaints, each of which ends the connection.
    [
      'unhandled',
      String.raw`interface '\w{1,128}' has no event \d|listener function for opcode \d+ of \w{1,128} is NULL`,
    ],
    ['overflow', String.raw`Data too big for buffer`],
    ['dropped', String.raw`error in client communication \(pid (?<pid>\d{1,9})\)`],
    [
      'failure',
      String.raw`[Ee]rror (?:marshalling (?:arguments|request)|sending request)|error in client communication|Message length \d+ exceeds limit`,
    ],
    ['failure', String.raw`, message \w{1,128}\([\w?]{0,40}\)$|Wayland client error code \d`],
    [
      'perhaps',
      String.raw`\b[Ww]ayland\b.{0,80}[Pp]rotocol error|[Pp]rotocol error.{0,80}\b(?:[Ww]ayland|wl_|xdg_)`,
    ],
    ['perhaps', String.raw`\b(?:wl|xdg|z?wp|zwlr|ext)_\w{1,64}[@#]\d{1,10}:? error\b`],
  ] as const
).map(([tells, source]) => [tells, new RegExp(source)]);

/** Most lines are ruled out by this alone. */
const SUSPECT = /rror|onnection|pipe|ayland|too big|exceeds|no event|NULL|, message /;

export function errorIn(line: string): ErrorLine | undefined {
  if (!SUSPECT.test(line)) return undefined;
  for (const [tells, form] of FORMS) {
    const match = form.exec(line);
    if (!match) continue;
    const kept = (text: string): string => detached(clip(text, MAX_TEXT_LENGTH));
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
            interface: object.interface && kept(object.interface),
            id: Number(id) >>> 0,
            code: Number(code) >>> 0,
            message: kept(message.trimEnd()),
          };
    const text = kept(line.slice(Math.max(0, match.index - 200)).trim());
    return {
      kind: 'error',
      tells,
      prefix: kept(line.slice(0, match.index)),
      text,
      detail,
      pid: pid === undefined ? undefined : Number(pid),
    };
  }
  return undefined;
}
