import { cutMarkOf, type CutMark } from './cut-marks';
import { fromWaylandDebug } from './dialects/wayland-debug';
import { errorIn, type ErrorLine } from './error-lines';
import { linesWithin, withoutColour, withoutMarkup } from './escapes';
import { LineParser, type LogLine } from './line-parser';
import { inputCallIn, LOOSE_TAIL, TypedText } from './typed-text';

/** The longest message that libwayland sends fills this many rows of a narrow terminal. */
const MAX_PIECES = 128;
const MAX_JOINED_LENGTH = 16 * 1024;
const MAX_NESTING = 3;

/** The start of a message whose head was wrapped. */
const OPENING = /\[\s*[\d:. -]{0,26}(?:[.,]\d*(?:\]|$)|$)/;

/** Stands for a head that cannot be read. No object has the id 0, so it gives no message. */
const NAMELESS = `input@0.text("'`;

/** After a message: the first row of another. */
const RUN_ON = /^(?:\[\s*(?:\d|$)| ?->|\w+(?:[@#][\d.\w]*)?$)/;
const QUOTED_MESSAGE = /^[^@#]*"/;

export type Entry =
  | LogLine
  | ErrorLine
  | { readonly kind: 'other'; readonly mark: CutMark | undefined }
  | { readonly kind: 'blank' };

const BLANK: Entry = { kind: 'blank' };
const OTHER: Entry = { kind: 'other', mark: undefined };
const OMISSION: Entry = { kind: 'other', mark: 'omission' };

function isTimed(line: LogLine | undefined): line is LogLine {
  return line?.stamp.wrapMs !== undefined;
}

/** Before its stamp there is no other message and no error. */
function standsAlone({ text, stamp: { start } }: LogLine): boolean {
  return start === 0 || (text.lastIndexOf('(', start) < 0 && text.lastIndexOf('rror', start) < 0);
}

/** Says what each line of a text is. It knows the spelling of messages, and nothing of their meaning. */
export class EntryReader {
  private readonly parser = new LineParser();
  private entries: Entry[] = [];
  /** Lines that are no whole message, and may yet become one with the next. */
  private pieces: string[] = [];
  private joined = '';
  /** The longest line that turned out to be wrapped. */
  private width = 0;
  private lastOther = '';
  /** An error whose object is a bare id: the next line may name its interface. */
  private bareError: LogLine | undefined;
  /** The message in hand did not come out of a quoted string. */
  private bare = true;
  private typed: TypedText | undefined;
  /** A message whose typed text never ended. Until the log is seen to go on, any line may be more of that. */
  private unended: LogLine | undefined;

  read(lines: readonly string[]): Entry[] {
    this.entries = [];
    for (const text of lines) {
      const atRest = this.pieces.length === 0 && !this.bareError && !this.typed && !this.unended;
      const line = atRest ? this.parser.parse(text) : undefined;
      if (isTimed(line) && line.plain && standsAlone(line)) this.entries.push(line);
      else this.unwrap(text, 0);
    }
    return this.entries;
  }

  end(): Entry[] {
    this.entries = [];
    while (this.typed) this.endTyped(this.typed);
    this.flush();
    if (this.bareError) this.entries.push(this.bareError);
    return this.entries;
  }

  private unwrap(raw: string, depth: number): void {
    const text = withoutColour(raw);
    const retold = fromWaylandDebug(text);
    if (retold) return retold.forEach((line) => this.take(line));
    if (depth === 0 && this.isMoreInput(withoutMarkup(text))) return;
    const lines = depth < MAX_NESTING && !this.typed?.closes(text) ? linesWithin(text) : undefined;
    if (lines) for (const line of lines) this.unwrap(line, depth + 1);
    else this.take(withoutMarkup(text));
  }

  /** In a log whose lines are not themselves quoted, a row of typed text has no escapes to undo. */
  private isMoreInput(text: string): boolean {
    const { typed } = this;
    if (!typed && this.pieces.length === 0) this.bare = !QUOTED_MESSAGE.test(text);
    if (!this.bare) return false;
    if (typed) return typed.take(text, this.parser.parse(text));
    return this.pieces.length > 0 && this.continuesInput(text, this.parser.parse(text));
  }

  private take(text: string): void {
    const line = this.parser.parse(text);
    while (this.typed) {
      if (this.typed.take(text, line)) return;
      this.endTyped(this.typed);
    }
    if (this.unended && !(isTimed(this.unended) ? isTimed(line) : line)) return this.add(OTHER);
    this.unended = undefined;
    if (this.pieces.length > 0) {
      if (this.continuesInput(text, line)) return;
      if (!isTimed(line) && !inputCallIn(text) && this.continues(text, line)) return;
    }
    this.flush();
    if (this.takeInput(text)) return;
    const whole = line && line.close >= 0;
    if (whole) this.addMessage(line);
    const rest = whole ? text.slice(line.close + 1) : text;
    if (!whole || RUN_ON.test(rest)) this.pieces = [(this.joined = rest)];
  }

  /** Whether the row is more of a call with input that begins in the rows before it. */
  private continuesInput(text: string, alone: LogLine | undefined): boolean {
    const before = this.parser.parse(this.joined);
    const joined = this.joinedWith(text, before, '');
    const call = inputCallIn(joined);
    if (!call || call.start >= this.joined.length) return false;
    const isOwnLine =
      call.open > this.joined.length
        ? alone &&
          !before &&
          !OPENING.test(this.pieces[0]) &&
          inputCallIn(text)?.open === call.open - this.joined.length
        : alone && !text.slice(0, alone.stamp.start).includes('"');
    return !isOwnLine && this.takeInput(joined);
  }

  /** Takes the text in place of the pieces, unless it holds no key and no typed text. */
  private takeInput(whole: string): boolean {
    const call = inputCallIn(whole);
    if (!call) return false;
    const { after, open, quoted } = call;
    const stampAt = after && this.parser.parse(whole.slice(after, open))?.stamp.start;
    const start = stampAt === undefined ? call.start : after + stampAt;
    const text = whole.slice(start);
    const line = this.parser.parseAt(text, open - start);
    this.pieces = start > 0 ? [whole.slice(0, start)] : [];
    this.flush();
    const mayGoOn = quoted || (!line && !whole.includes(')', open));
    const opener =
      mayGoOn && (line ?? this.parser.parse(NAMELESS + whole.slice(open).replaceAll(/[@#]/g, '')));
    if (opener) this.typed = new TypedText(opener);
    else if (line?.close === -1 && text.length < MAX_JOINED_LENGTH) this.pieces = [(this.joined = text)];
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
    if (!line) this.unended = opener;
    const depth = Number(!this.bare);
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
    const { pieces } = this;
    const before = this.parser.parse(this.joined);
    const begun = before !== undefined || (pieces.length < 4 && OPENING.test(pieces[0]));
    // A message with no time is a line of its own, unless it is what a stamp was waiting for.
    if ((before && alone) || pieces.length >= MAX_PIECES) return false;
    if (!begun && pieces.length > 1) return false;
    const joined = this.joinedWith(text, before);
    const line = joined.length > MAX_JOINED_LENGTH ? undefined : this.parser.parse(joined);
    if (line && line.close === joined.trimEnd().length - 1 && (isTimed(line) || !alone)) {
      this.pieces = [];
      this.add(line);
      return true;
    }
    if (alone?.close === text.trimEnd().length - 1 || !(line ? line.close < 0 : begun && !before))
      return false;
    pieces.push(text);
    this.joined = joined;
    return true;
  }

  private joinedWith(text: string, before: LogLine | undefined, lost = ' '): string {
    const prefix = before?.text.slice(0, before.stamp.start) ?? '';
    const row = prefix !== '' && text.startsWith(prefix) ? text.slice(prefix.length) : text;
    const lastRow = this.pieces.findLast((piece) => piece !== '') ?? '';
    if (before) this.width = Math.max(this.width, lastRow.length);
    // Editors mark a row that goes on with a backslash, and mail programs indent the next.
    const start = this.joined.replace(/\\$/, '');
    const rest = before ? row.replace(/^\s{2,}/, '') : row;
    // A row that is not full has lost the space at which it was broken. That only matters in a string.
    const inWord = start.split('"').length % 2 === 0 && /[^"\s]$/.test(start) && /^[^\s",)]/.test(rest);
    return start + (inWord && lastRow.length < this.width ? lost : '') + rest;
  }

  /** The pieces made no message. */
  private flush(): void {
    for (const text of this.pieces.splice(0)) {
      const line = this.parser.parse(text);
      if (line) this.addMessage(line);
      else if (/^[\s>]*$/.test(text)) this.add(BLANK);
      else this.addOther(text);
    }
  }

  /** An error line may be wrapped too, and a part of it may look like less than the whole. */
  private addOther(text: string): void {
    if (LOOSE_TAIL.test(text.slice(-100))) return this.forgetErrors();
    const alone = errorIn(text);
    const whole = alone?.detail || this.lastOther === '' ? undefined : errorIn(this.lastOther + text);
    const error =
      whole && whole.prefix.length < this.lastOther.length && whole.tells !== 'perhaps' ? whole : alone;
    this.add(error ?? { kind: 'other', mark: cutMarkOf(text) });
    if (!error || error.tells === 'failure' || error.tells === 'perhaps') this.lastOther = text;
  }

  /** The lines since the last message turn out to have been typed. */
  private forgetErrors(): void {
    const { entries } = this;
    this.add(OTHER);
    for (
      let at = entries.length - 1;
      at >= 0 && entries[at].kind !== 'message' && entries.length - at < MAX_PIECES;
      at--
    )
      if (entries[at].kind === 'error') entries[at] = OTHER;
  }

  private add(entry: Entry): void {
    const held = this.bareError;
    this.bareError = undefined;
    this.lastOther = '';
    if (held) this.entries.push(this.named(held, entry));
    if (entry.kind === 'message' && /wl_display@1\.error,? ?\(\d/.test(entry.text)) this.bareError = entry;
    else this.entries.push(entry);
  }

  private named(error: LogLine, next: Entry): LogLine {
    const detail = next.kind === 'error' ? next.detail : undefined;
    if (!detail?.interface) return error;
    return (
      this.parser.parse(error.text.replace(`(${detail.id},`, `(${detail.interface}@${detail.id},`)) ?? error
    );
  }
}
