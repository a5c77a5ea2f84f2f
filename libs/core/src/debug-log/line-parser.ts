import type { MessageSpec } from '@wlhax/wire';
import { detached } from './detached';
import { DIALECTS } from './dialects';
import type { Dialect, Stamp } from './dialects/dialect';

const MAX_HEADS = 8192;
const MAX_HEAD_LENGTH = 512;
/** A prefix may have a stamp or two of its own. */
const MAX_STAMPS = 4;
const PLAIN_ARGS = /[\w ,.@#[\]<>-]*\)$/y;

/** What a line says before its arguments. Lines that agree that far share one. */
export interface Head {
  readonly length: number;
  readonly rust: boolean;
  /** By the writer of the log; so a request in a client's log, and an event in a compositor's. */
  readonly sent: boolean;
  /** It came for an object that had been destroyed. */
  readonly discarded: boolean;
  /** Shown, but it never was on the wire, or nothing is known of it. */
  readonly void: boolean;
  readonly interface: string;
  readonly id: number;
  readonly name: string;
  /** Only a compositor names the connection. */
  readonly connection: string | undefined;
  readonly pid: number | undefined;
  /** What the catalog has under this name, once it has been asked. */
  specs: { readonly request?: MessageSpec; readonly event?: MessageSpec } | undefined;
}

export interface LogLine {
  readonly kind: 'message';
  readonly text: string;
  readonly stamp: Stamp;
  readonly head: Head;
  /** Of the parenthesis that closes the arguments; -1 if the line is cut short. */
  readonly close: number;
  /** The arguments hold no string and no escape, and end the line: there is nothing to undo. Most lines are so. */
  readonly plain: boolean;
}

function headAt({ head, rust }: Dialect, text: string, at: number): Head | undefined {
  head.lastIndex = at;
  const groups = head.exec(text)?.groups as Partial<Record<string, string>> | undefined;
  if (!groups) return undefined;
  const { interface: owner = '', name = '', connection, pid } = groups;
  const id = Number(groups.id);
  const sent = groups.sent !== undefined;
  const discarded = (groups.discarded ?? groups.zombie) !== undefined;
  return {
    length: head.lastIndex - at,
    rust,
    sent,
    discarded,
    void: owner.startsWith('[') || name.startsWith('[') || (sent && discarded) || id === 0 || id >= 2 ** 32,
    interface: detached(owner),
    id,
    name: detached(name),
    connection: connection && detached(connection),
    pid: pid === undefined ? undefined : Number(pid),
    specs: undefined,
  };
}

/** libwayland does not escape strings, so only the last quote is sure to end one. */
function closeOf(text: string, start: number): number {
  const first = text.indexOf(')', start);
  const opening = first < 0 ? -1 : text.indexOf('"', start);
  if (opening < 0 || (first < opening && !text.includes('Some(', start))) return first;
  const closing = text.lastIndexOf('"');
  if (closing === opening || !/^[,)]/.test(text.charAt(closing + 1))) return -1;
  return text.indexOf(')', closing + (text.endsWith('Some(', opening) ? 2 : 1));
}

function lineOf(text: string, stamp: Stamp, head: Head): LogLine {
  const start = (PLAIN_ARGS.lastIndex = stamp.end + head.length);
  const plain = PLAIN_ARGS.test(text);
  return { kind: 'message', text, stamp, head, close: plain ? text.length - 1 : closeOf(text, start), plain };
}

/** Finds the message in a line. A log repeats a few hundred heads, so each is matched only once. */
export class LineParser {
  private readonly dialects = DIALECTS.map((dialect) => ({ dialect, heads: new Map<string, Head>() }));

  /** Undefined for a line that is not Wayland's. */
  parse(text: string): LogLine | undefined {
    for (const { dialect, heads } of this.dialects) {
      let stamp = dialect.stamp(text, 0);
      for (let tries = 0; stamp && tries < MAX_STAMPS; tries++) {
        const head = this.head(dialect, heads, text, stamp.end);
        if (head) return lineOf(text, stamp, head);
        stamp = dialect.stamp(text, stamp.end + 1);
      }
    }
    return undefined;
  }

  private head(dialect: Dialect, heads: Map<string, Head>, text: string, at: number): Head | undefined {
    let open = text.indexOf('(', at);
    if (open < 0) return undefined;
    // Weston's "(PID 812)", or a parenthesis in the name of a queue, comes before the one that counts.
    for (let head; open >= 0 && open - at < MAX_HEAD_LENGTH; open = text.indexOf('(', open + 1)) {
      if ((head = heads.get(text.slice(at, open))) !== undefined) return head;
    }
    const head = headAt(dialect, text, at);
    if (heads.size >= MAX_HEADS) heads.clear();
    if (head) heads.set(detached(text.slice(at, at + head.length - 1)), head);
    return head;
  }
}
