import { interned, type MessageSpec } from '@wlhax/wire';
import { detached } from './detached';
import { DIALECTS } from './dialects';
import type { Dialect, Timestamp } from './dialects/dialect';

const MAX_HEADS = 8192;
const MAX_HEAD_LENGTH = 512;
/** A prefix may have a timestamp or two of its own. */
const MAX_STAMPS = 4;
const PLAIN_ARGS = /[\w ,.@#[\]<>-]*\)$/y;

/** The part of a line before its arguments. Lines that are equal that far share one object. */
export interface MessageHead {
  /** Up to and including the parenthesis. */
  readonly text: string;
  readonly length: number;
  readonly rust: boolean;
  /** Sent by the log's writer: a request in a client's log, and an event in a compositor's. */
  readonly sent: boolean;
  /** The event was for an object that had been destroyed. */
  readonly discarded: boolean;
  /** The message was logged but never sent, or nothing is known about it. */
  readonly ignored: boolean;
  readonly interface: string;
  readonly id: number;
  readonly name: string;
  /** Only a compositor's log names the connection. */
  readonly connection: string | undefined;
  readonly pid: number | undefined;
  /** The catalog's messages with this name. Filled in on first use. */
  specs: { readonly request?: MessageSpec; readonly event?: MessageSpec } | undefined;
  /** The head that followed this one last time. */
  next: MessageHead | undefined;
  /** The one that followed the time before, since two buffers alternate. */
  nextBefore: MessageHead | undefined;
}

export interface LogLine {
  readonly kind: 'message';
  readonly text: string;
  readonly stamp: Timestamp;
  readonly head: MessageHead;
  /** The index of the parenthesis that closes the arguments; -1 if the line is truncated. */
  readonly close: number;
  /** The arguments have no string and no escape, and end the line, so nothing needs unescaping. True for most lines. */
  readonly plain: boolean;
}

function headAt({ head, rust }: Dialect, text: string, at: number): MessageHead | undefined {
  head.lastIndex = at;
  const groups = head.exec(text)?.groups as Partial<Record<string, string>> | undefined;
  if (!groups) return undefined;
  const { interface: owner = '', name = '', connection, pid } = groups;
  const id = Number(groups.id);
  const sent = groups.sent !== undefined;
  const discarded = (groups.discarded ?? groups.zombie) !== undefined;
  return {
    text: detached(text.slice(at, head.lastIndex)),
    length: head.lastIndex - at,
    rust,
    sent,
    discarded,
    ignored:
      owner.startsWith('[') || name.startsWith('[') || (sent && discarded) || id === 0 || id >= 2 ** 32,
    interface: interned(owner),
    id,
    name: interned(name),
    connection: connection && detached(connection),
    pid: pid === undefined ? undefined : Number(pid),
    specs: undefined,
    next: undefined,
    nextBefore: undefined,
  };
}

/** libwayland does not escape strings, so only the last quote is certain to end one. */
function closeOf(text: string, start: number): number {
  const first = text.indexOf(')', start);
  const opening = first < 0 ? -1 : text.indexOf('"', start);
  if (opening < 0 || (first < opening && !text.includes('Some(', start))) return first;
  const closing = text.lastIndexOf('"');
  if (closing === opening || !/^[,)]/.test(text.charAt(closing + 1))) return -1;
  return text.indexOf(')', closing + (text.endsWith('Some(', opening) ? 2 : 1));
}

function lineOf(text: string, stamp: Timestamp, head: MessageHead): LogLine {
  const start = (PLAIN_ARGS.lastIndex = stamp.end + head.length);
  const plain = PLAIN_ARGS.test(text);
  return { kind: 'message', text, stamp, head, close: plain ? text.length - 1 : closeOf(text, start), plain };
}

/** Caches the heads of one dialect. A log repeats a few hundred, so each is matched only once. */
class HeadCache {
  private readonly known = new Map<string, MessageHead>();
  private last: MessageHead | undefined;

  constructor(readonly dialect: Dialect) {}

  /** Heads come in the same order in every frame, and a comparison is faster than a lookup. */
  at(text: string, at: number): MessageHead | undefined {
    const { last } = this;
    const guess = last?.next;
    if (guess && text.slice(at, at + guess.length) === guess.text) return (this.last = guess);
    const second = last?.nextBefore;
    const head =
      second && text.slice(at, at + second.length) === second.text ? second : this.lookUp(text, at);
    if (!head) return undefined;
    if (last) {
      last.nextBefore = guess;
      last.next = head;
    }
    return (this.last = head);
  }

  private lookUp(text: string, at: number): MessageHead | undefined {
    const { known } = this;
    let open = text.indexOf('(', at);
    if (open < 0) return undefined;
    // Weston's "(PID 812)", or a parenthesis in a queue's name, comes before the one that opens the arguments.
    for (let head; open >= 0 && open - at < MAX_HEAD_LENGTH; open = text.indexOf('(', open + 1)) {
      if ((head = known.get(text.slice(at, open + 1))) !== undefined) return head;
    }
    const head = headAt(this.dialect, text, at);
    if (known.size >= MAX_HEADS) known.clear();
    if (head) known.set(head.text, head);
    return head;
  }
}

/** Finds the message in a line. */
export class LineParser {
  private readonly dialects = DIALECTS.map((dialect) => new HeadCache(dialect));

  /** Parses the message whose arguments begin at `open`, whatever they look like. */
  parseAt(text: string, open: number): LogLine | undefined {
    const line = this.parse(text.slice(0, open));
    return line && lineOf(text, line.stamp, line.head);
  }

  /** Undefined for a line that is not a Wayland message. */
  parse(text: string): LogLine | undefined {
    for (const heads of this.dialects) {
      const { dialect } = heads;
      let stamp = dialect.stamp(text, 0);
      for (let tries = 0; stamp && tries < MAX_STAMPS; tries++) {
        const head = heads.at(text, stamp.end);
        if (head) return lineOf(text, stamp, head);
        stamp = dialect.stamp(text, stamp.end + 1);
      }
    }
    return undefined;
  }
}
