import { cutMarkOf, type CutMark } from './cut-marks';
import { errorIn, type ErrorLine } from './error-lines';
import { linesWithin, withoutColour, withoutMarkup } from './escapes';
import { LineParser, type LogLine } from './line-parser';

/** The longest message that libwayland sends fills this many rows of a narrow terminal. */
const MAX_PIECES = 128;
const MAX_JOINED_LENGTH = 16 * 1024;
const MAX_NESTING = 3;

/** The start of a message whose head was wrapped. */
const OPENING = /\[\s*[\d:. -]{0,26}(?:[.,]\d*(?:\]|$)|$)/;

export type Entry =
  | LogLine
  | ErrorLine
  | { readonly kind: 'other'; readonly mark: CutMark | undefined }
  | { readonly kind: 'blank' };

const BLANK: Entry = { kind: 'blank' };

function isTimed(line: LogLine | undefined): line is LogLine {
  return line?.stamp.wrapMs !== undefined;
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

  read(lines: readonly string[]): Entry[] {
    this.entries = [];
    for (const text of lines) {
      const line = this.parser.parse(text);
      if (isTimed(line) && line.plain && this.pieces.length === 0 && !this.bareError) this.entries.push(line);
      else this.unwrap(text, 0);
    }
    return this.entries;
  }

  end(): Entry[] {
    this.entries = [];
    this.flush();
    if (this.bareError) this.entries.push(this.bareError);
    return this.entries;
  }

  private unwrap(raw: string, depth: number): void {
    const text = withoutColour(raw);
    const lines = depth < MAX_NESTING ? linesWithin(text) : undefined;
    if (lines) for (const line of lines) this.unwrap(line, depth + 1);
    else this.take(withoutMarkup(text));
  }

  private take(text: string): void {
    const line = this.parser.parse(text);
    if (this.pieces.length > 0 && !isTimed(line) && this.continues(text, line)) return;
    this.flush();
    if (line && line.close >= 0) return this.add(line);
    this.pieces = [(this.joined = text)];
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

  private joinedWith(text: string, before: LogLine | undefined): string {
    const prefix = before?.text.slice(0, before.stamp.start) ?? '';
    const row = prefix !== '' && text.startsWith(prefix) ? text.slice(prefix.length) : text;
    const lastRow = this.pieces.findLast((piece) => piece !== '') ?? '';
    if (before) this.width = Math.max(this.width, lastRow.length);
    // Editors mark a row that goes on with a backslash, and mail programs indent the next.
    const start = this.joined.replace(/\\$/, '');
    const rest = before ? row.replace(/^\s{2,}/, '') : row;
    // A row that is not full has lost the space at which it was broken. That only matters in a string.
    const inWord = start.split('"').length % 2 === 0 && /[^"\s]$/.test(start) && /^[^\s",)]/.test(rest);
    return start + (inWord && lastRow.length < this.width ? ' ' : '') + rest;
  }

  /** The pieces made no message. */
  private flush(): void {
    for (const text of this.pieces.splice(0)) {
      const line = this.parser.parse(text);
      if (line) this.add(line);
      else if (/^[\s>]*$/.test(text)) this.add(BLANK);
      else this.addOther(text);
    }
  }

  /** An error line may be wrapped too, and a part of it may look like less than the whole. */
  private addOther(text: string): void {
    const alone = errorIn(text);
    const whole = alone?.detail || this.lastOther === '' ? undefined : errorIn(this.lastOther + text);
    const error =
      whole && whole.prefix.length < this.lastOther.length && whole.tells !== 'perhaps' ? whole : alone;
    this.add(error ?? { kind: 'other', mark: cutMarkOf(text) });
    if (error?.tells !== 'protocol-error' && error?.tells !== 'broken') this.lastOther = text;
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
