import { printable } from '@wlhax/wire';
import stringWidth from 'string-width';

export type Style = 'bold' | 'dim' | 'accent' | 'good' | 'warn' | 'bad' | 'inverse';

export interface Span {
  readonly text: string;
  readonly style?: Style;
}

/** Views may put a peer's text in a line as it is: `fit` makes it printable. */
export type Line = readonly (Span | string)[];

const graphemes = new Intl.Segmenter();
/** ASCII, and the one-column symbols that the views use. */
const NARROW = /^[\x20-\x7e×µ·…→←▸▾▲▼▁-▚│┤─¹²³⁴-⁹]*$/;
const SHADES = /^[░▒▓▚]+$/;

export function styled(style: Style, text: string): Span {
  return { text, style };
}

export function isNarrow(text: string): boolean {
  return NARROW.test(text);
}

/** In terminal columns. */
export function widthOf(text: string): number {
  return isNarrow(text) ? text.length : stringWidth(text);
}

/** The longest start of the text that fits. */
function head(text: string, width: number): string {
  if (isNarrow(text)) return text.slice(0, Math.max(0, width));
  let kept = '';
  let used = 0;
  for (const { segment } of graphemes.segment(text)) {
    if ((used += widthOf(segment)) > width) break;
    kept += segment;
  }
  return kept;
}

/** Makes the text printable, and at most `width` columns wide. */
function truncate(raw: string, width: number): string {
  const text = isNarrow(raw) ? raw : printable(raw);
  return widthOf(text) <= width ? text : width < 1 ? '' : `${head(text, width - 1)}…`;
}

/** Exactly `width` columns. The padding is a span of its own, so that what follows is placed anew. */
export function cell(text: string, width: number, style?: Style): Span[] {
  const shown = truncate(text, width);
  return [{ text: shown, style }, { text: ' '.repeat(Math.max(0, width - widthOf(shown))) }];
}

/** Makes a line safe to print and at most `width` columns wide. */
export function fit(line: Line, width: number): Span[] {
  const spans: Span[] = [];
  let left = width;
  for (const part of line) {
    const { text, style } = typeof part === 'string' ? { text: part, style: undefined } : part;
    const shown = truncate(text, left);
    if (shown !== '') spans.push({ text: shown, style });
    left -= widthOf(shown);
    if (left <= 0 || shown.length < text.length) break;
  }
  return spans;
}

export function lineWidth(line: Line): number {
  return fit(line, Infinity).reduce((sum, { text }) => sum + widthOf(text), 0);
}

/** The whole row in inverse video, which needs no colour. Bars stay as they are: inverted, their shades would swap. */
export function highlight(line: Line, width: number): Line {
  const spans = fit(line, width);
  return [...spans, { text: ' '.repeat(Math.max(0, width - lineWidth(spans))) }].map((span) =>
    SHADES.test(span.text) ? span : styled('inverse', span.text),
  );
}

/** Puts as many pieces on a row as fit; a piece that is longer than a row is cut across rows. */
export function pack(pieces: readonly string[], separator: string, width: number): string[] {
  const rows: string[] = [];
  // Most text is plain, and then needs no search in each word.
  const plain = isNarrow(pieces.join(separator));
  for (let piece of plain ? pieces : pieces.map(printable)) {
    const longer = rows.length > 0 && rows[rows.length - 1] + separator + piece;
    if (longer !== false && (plain ? longer.length : widthOf(longer)) <= width) {
      rows[rows.length - 1] = longer;
      continue;
    }
    for (
      let start;
      width > 1 && widthOf(piece) > width && (start = head(piece, width));
      piece = piece.slice(start.length)
    )
      rows.push(start);
    rows.push(piece);
  }
  return rows;
}
