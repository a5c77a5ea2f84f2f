import { cutMarkOf, type CutMark } from './cut-marks';
import { fromWaylandDebug } from './dialects/wayland-debug';
import { WevConverter } from './dialects/wev';
import { errorIn, type ErrorLine } from './error-lines';
import { linesWithin, withoutColour, withoutMarkup } from './escapes';
import { LineParser, type LogLine } from './line-parser';
import { inputCallIn, LOOSE_TAIL, TypedText } from './typed-text';

/** The longest message that libwayland sends fills this many rows of a narrow terminal. */
const MAX_FRAGMENTS = 128;
const MAX_JOINED_LENGTH = 16 * 1024;
const MAX_NESTING = 3;

/** The start of a message whose head was wrapped. */
const OPENING = /\[\s*[\d:. -]{0,26}(?:[.,]\d*(?:\]|$)|$)/;

/** Replaces a head that cannot be parsed. No object has the id 0, so it produces no message. */
const NAMELESS = `input@0.text("'`;

/** Matches text after a message that is the start of another. */
const RUN_ON = /^(?:\[\s*(?:\d|$)| ?->|\w+(?:[@#][\d.\w]*)?$)/;
const QUOTED_MESSAGE = /^[^@#]*"/;

export type LogEntry =
  | LogLine
  | ErrorLine
  | { readonly kind: 'other'; readonly mark: CutMark | undefined }
  | { readonly kind: 'blank' };

const BLANK: LogEntry = { kind: 'blank' };
const OTHER: LogEntry = { kind: 'other', mark: undefined };
const OMISSION: LogEntry = { kind: 'other', mark: 'omission' };

function isTimed(line: LogLine | undefined): line is LogLine {
  return line?.stamp.wrapMs !== undefined;
}

/** Whether the line has no other message and no error before its timestamp. */
function standsAlone({ text, stamp: { start } }: LogLine): boolean {
  return start === 0 || (text.lastIndexOf('(', start) < 0 && text.lastIndexOf('rror', start) < 0);
}

/**
 * Classifies the lines of a text, and joins wrapped ones. It knows the syntax of messages, and nothing of their
 * meaning.
 */
export class EntryReader {
  private readonly parser = new LineParser();
  private readonly wev = new WevConverter();
  private entries: LogEntry[] = [];
  /** Lines that are not a whole message, but may become one when joined with the next. */
  private fragments: string[] = [];
  private joined = '';
  /** The length of the longest line that turned out to be wrapped. */
  private width = 0;
  private lastOther = '';
  /** An error whose object is a bare id. The next line may name its interface. */
  private bareError: LogLine | undefined;
  /** The current message was not extracted from a quoted string. */
  private unquoted = true;
  private typed: TypedText | undefined;
  /**
   * A message whose typed text was never terminated. Until a real message follows, any line may be more of that text.
   */
  private unterminated: LogLine | undefined;

  read(lines: readonly string[]): LogEntry[] {
    this.entries = [];
    for (const text of lines) {
      const nothingPending =
        this.fragments.length === 0 && !this.bareError && !this.typed && !this.unterminated;
      const line = nothingPending ? this.parser.parse(text) : undefined;
      if (isTimed(line) && line.plain && standsAlone(line)) this.entries.push(line);
      else this.unwrap(text, 0);
    }
    return this.entries;
  }

  end(): LogEntry[] {
    this.entries = [];
    while (this.typed) this.endTyped(this.typed);
    this.flush();
    if (this.bareError) this.entries.push(this.bareError);
    return this.entries;
  }

  private unwrap(raw: string, depth: number): void {
    const text = withoutColour(raw);
    const converted = fromWaylandDebug(text) ?? (this.typed ? undefined : this.wev.convert(text));
    if (converted) return converted.forEach((line) => this.take(line));
    if (depth === 0 && this.isMoreInput(withoutMarkup(text))) return;
    const lines = depth < MAX_NESTING && !this.typed?.closes(text) ? linesWithin(text) : undefined;
    if (lines) for (const line of lines) this.unwrap(line, depth + 1);
    else this.take(withoutMarkup(text));
  }

  /**
   * Whether the row continues typed text. If the log's lines are not themselves quoted, such a row must not be
   * unescaped.
   */
  private isMoreInput(text: string): boolean {
    const { typed } = this;
    if (!typed && this.fragments.length === 0) this.unquoted = !QUOTED_MESSAGE.test(text);
    if (!this.unquoted) return false;
    if (typed) return typed.take(text, this.parser.parse(text));
    return this.fragments.length > 0 && this.continuesInput(text, this.parser.parse(text));
  }

  private take(text: string): void {
    const line = this.parser.parse(text);
    while (this.typed) {
      if (this.typed.take(text, line)) return;
      this.endTyped(this.typed);
    }
    if (this.unterminated && !(isTimed(this.unterminated) ? isTimed(line) : line)) return this.add(OTHER);
    this.unterminated = undefined;
    if (this.fragments.length > 0) {
      if (this.continuesInput(text, line)) return;
      if (!isTimed(line) && !inputCallIn(text) && this.continues(text, line)) return;
    }
    this.flush();
    if (this.takeInput(text)) return;
    const whole = line && line.close >= 0;
    if (whole) this.addMessage(line);
    const rest = whole ? text.slice(line.close + 1) : text;
    if (!whole || RUN_ON.test(rest)) this.fragments = [(this.joined = rest)];
  }

  /** Whether the row continues an input message that began in the preceding rows. */
  private continuesInput(text: string, alone: LogLine | undefined): boolean {
    const before = this.parser.parse(this.joined);
    const joined = this.joinedWith(text, before, '');
    const call = inputCallIn(joined);
    if (!call || call.start >= this.joined.length) return false;
    const isOwnLine =
      call.open > this.joined.length
        ? alone &&
          !before &&
          !OPENING.test(this.fragments[0]) &&
          inputCallIn(text)?.open === call.open - this.joined.length
        : alone && !text.slice(0, alone.stamp.start).includes('"');
    return !isOwnLine && this.takeInput(joined);
  }

  /** Replaces the pending fragments with the text and returns true, if it holds a key code or typed text. */
  private takeInput(whole: string): boolean {
    const call = inputCallIn(whole);
    if (!call) return false;
    const { after, open, quoted } = call;
    const stampAt = after && this.parser.parse(whole.slice(after, open))?.stamp.start;
    const start = stampAt === undefined ? call.start : after + stampAt;
    const text = whole.slice(start);
    const line = this.parser.parseAt(text, open - start);
    this.fragments = start > 0 ? [whole.slice(0, start)] : [];
    this.flush();
    const mayGoOn = quoted || (!line && !whole.includes(')', open));
    const opener =
      mayGoOn && (line ?? this.parser.parse(NAMELESS + whole.slice(open).replaceAll(/[@#]/g, '')));
    if (opener) this.typed = new TypedText(opener);
    else if (line?.close === -1 && text.length < MAX_JOINED_LENGTH) this.fragments = [(this.joined = text)];
    else this.add(line ?? OTHER);
    return true;
  }

  private endTyped(typed: TypedText): void {
    const { opener } = typed;
    const { text, swallowed, rest } = typed.end();
    this.typed = undefined;
    const line = text && this.parser.parseAt(text, opener.stamp.end + opener.head.length);
    this.add(line || { ...opener, close: -1 });
    if (swallowed) this.add(OMISSION);
    if (!line) this.unterminated = opener;
    const depth = Number(!this.unquoted);
    for (const row of rest) this.unwrap(row, depth);
  }

  /** An error line and a message may have run together, in either order. */
  private addMessage(line: LogLine): void {
    const { text, stamp, head, close } = line;
    const hasString = text.includes('"', stamp.end);
    const before = errorIn(text.slice(0, stamp.start));
    const after =
      hasString || head.name === 'error' ? undefined : errorIn(text.slice(stamp.end + head.length));
    if (before?.detail) this.add(before);
    this.add(after && close >= stamp.end + head.length + after.prefix.length ? { ...line, close: -1 } : line);
    if (after) this.add({ ...after, prefix: text.slice(0, stamp.start) });
  }

  /** Whether the text is the next row of a wrapped message. */
  private continues(text: string, alone: LogLine | undefined): boolean {
    const { fragments } = this;
    const before = this.parser.parse(this.joined);
    const begun = before !== undefined || (fragments.length < 4 && OPENING.test(fragments[0]));
    // A message with no timestamp is a line of its own, unless the previous row was only a timestamp.
    if ((before && alone) || fragments.length >= MAX_FRAGMENTS) return false;
    if (!begun && fragments.length > 1) return false;
    const joined = this.joinedWith(text, before);
    const line = joined.length > MAX_JOINED_LENGTH ? undefined : this.parser.parse(joined);
    if (line && line.close === joined.trimEnd().length - 1 && (isTimed(line) || !alone)) {
      this.fragments = [];
      this.add(line);
      return true;
    }
    if (alone?.close === text.trimEnd().length - 1 || !(line ? line.close < 0 : begun && !before))
      return false;
    fragments.push(text);
    this.joined = joined;
    return true;
  }

  private joinedWith(text: string, before: LogLine | undefined, lost = ' '): string {
    const prefix = before?.text.slice(0, before.stamp.start) ?? '';
    const row = prefix !== '' && text.startsWith(prefix) ? text.slice(prefix.length) : text;
    const lastRow = this.fragments.findLast((piece) => piece !== '') ?? '';
    if (before) this.width = Math.max(this.width, lastRow.length);
    // Editors mark a continued row with a backslash, and mail programs indent the next row.
    const start = this.joined.replace(/\\$/, '');
    const rest = before ? row.replace(/^\s{2,}/, '') : row;
    // A row that is not full has lost the space at which it was wrapped. That only matters inside a string.
    const inWord = start.split('"').length % 2 === 0 && /[^"\s]$/.test(start) && /^[^\s",)]/.test(rest);
    return start + (inWord && lastRow.length < this.width ? lost : '') + rest;
  }

  /** Emits the pending fragments one by one, since they did not form a message. */
  private flush(): void {
    for (const text of this.fragments.splice(0)) {
      const line = this.parser.parse(text);
      if (line) this.addMessage(line);
      else if (/^[\s>]*$/.test(text)) this.add(BLANK);
      else this.addOther(text);
    }
  }

  /** An error line may be wrapped too, and one part alone may match a less specific pattern. */
  private addOther(text: string): void {
    if (LOOSE_TAIL.test(text.slice(-100))) return this.retractErrors();
    const alone = errorIn(text);
    const whole = alone?.detail || this.lastOther === '' ? undefined : errorIn(this.lastOther + text);
    const error =
      whole && whole.prefix.length < this.lastOther.length && whole.failure !== 'perhaps' ? whole : alone;
    this.add(error ?? { kind: 'other', mark: cutMarkOf(text) });
    if (!error || error.failure === 'failure' || error.failure === 'perhaps') this.lastOther = text;
  }

  /** Call when the lines since the last message turn out to be typed text. */
  private retractErrors(): void {
    const { entries } = this;
    this.add(OTHER);
    for (
      let at = entries.length - 1;
      at >= 0 && entries[at].kind !== 'message' && entries.length - at < MAX_FRAGMENTS;
      at--
    )
      if (entries[at].kind === 'error') entries[at] = OTHER;
  }

  private add(entry: LogEntry): void {
    const held = this.bareError;
    this.bareError = undefined;
    this.lastOther = '';
    if (held) this.entries.push(this.withInterfaceFrom(held, entry));
    if (entry.kind === 'message' && /wl_display@1\.error,? ?\(\d/.test(entry.text)) this.bareError = entry;
    else this.entries.push(entry);
  }

  private withInterfaceFrom(error: LogLine, next: LogEntry): LogLine {
    const detail = next.kind === 'error' ? next.detail : undefined;
    if (!detail?.interface) return error;
    return (
      this.parser.parse(error.text.replace(`(${detail.id},`, `(${detail.interface}@${detail.id},`)) ?? error
    );
  }
}
