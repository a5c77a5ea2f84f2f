/**
 * libwayland prints typed text unescaped, so it may hold line breaks, quotes, and what looks like a message or an
 * error. This file finds the extent of such text, so that none of it is ever parsed as anything else.
 */
import { carriesInput, Catalog } from '@wlhax/wire';
import type { LogLine } from './line-parser';

/** Twice what one message can hold, unless both sides have raised libwayland's limit. */
const MAX_TYPED_LENGTH = 8192;
/** The next real line's timestamp is at most this much earlier, or later, than the previous one. */
const MAX_DISORDER_MS = 50;
const MAX_STEP_MS = 600_000;
const MAX_TAIL_LENGTH = 100;

const CALLS = /\b(\w{1,128})[@#]\d{1,10}(?:[a-z]{1,4}|\[ZOMBIE\])?\.(\w{1,128}),? ?\(/g;
const ARGUMENT = String.raw`(?:, ?(?:\w{1,32}=)?(?:-?\d{1,10}|nil|None))`;

const builtIn = new Catalog();

export interface InputCall {
  /** If the call is run together with an earlier one: just past that one's opening parenthesis. Otherwise 0. */
  readonly after: number;
  readonly start: number;
  /** Just past its own opening parenthesis. */
  readonly open: number;
  /** Its arguments include the start of a string. */
  readonly quoted: boolean;
}

/** The first call in the text that may hold a key code or typed text. */
export function inputCallIn(text: string): InputCall | undefined {
  let after = 0;
  for (const { 0: call, 1: owner, 2: name, index: start } of text.matchAll(CALLS)) {
    const open = start + call.length;
    if (carriesInput(owner, name))
      return { after, start, open, quoted: /^[^)]*?["']/.test(text.slice(open)) };
    after = open;
  }
  return undefined;
}

/** Matches the end of a line whose last string is followed by at least `count` arguments. */
function tailWith(count: number, quotes = '"'): RegExp {
  return new RegExp(String.raw`[${quotes}]\)?${ARGUMENT}{${count},}\)(?: ↲)?\s*$`);
}

/** The end of a `set_surrounding_text`. If its start is missing, the preceding lines were typed text. */
export const LOOSE_TAIL = tailWith(2);

function tailOf({ head }: LogLine, args: string): RegExp {
  const known = builtIn.find(head.interface);
  const specs = [known?.messageNamed('request', head.name), known?.messageNamed('event', head.name)];
  const after = specs.flatMap(
    (spec) => spec?.args.toReversed().findIndex(({ type }) => type === 'string') ?? [],
  );
  // A wrapped line of wayland-debug keeps that tool's quotes.
  const quotes = /^[^"]*"(?:\w+=|\d+, ?)*'/.test(args) ? `"'` : '"';
  return tailWith(after.length > 0 ? Math.max(0, Math.min(...after)) : 0, quotes);
}

/** Whether the line is one complete message with one string, which explains why it ends like typed text. */
function isWhole(line: LogLine | undefined): boolean {
  return (
    line !== undefined && line.close === line.text.trimEnd().length - 1 && line.text.split('"').length === 3
  );
}

function opensText(text: string): boolean {
  const call = inputCallIn(text);
  return call !== undefined && (call.quoted || !text.includes(')', call.open));
}

/** A message with typed text, and the following rows that may still be part of it. */
export class TypedText {
  private readonly rows: string[];
  private readonly tail: RegExp;
  private length = 0;
  /** How many rows the message has, if an end has been seen. A later row may still turn out to be the real end. */
  private taken = 0;
  /** The first row that looks like the next real line. */
  private resumes = Infinity;

  constructor(readonly opener: LogLine) {
    this.rows = [opener.text];
    const args = opener.text.slice(opener.stamp.end + opener.head.length);
    this.tail = tailOf(opener, args);
    if (args.indexOf('"') < args.lastIndexOf('"') && this.closes(args)) this.taken = 1;
  }

  closes(text: string): boolean {
    return this.tail.test(text.slice(-MAX_TAIL_LENGTH));
  }

  /** Returns false if the row cannot be part of the text. `line` is the row parsed on its own. */
  take(text: string, line: LogLine | undefined): boolean {
    const { rows, opener } = this;
    const follows = line !== undefined && this.follows(line);
    // A wrapped line may be broken inside its last arguments, or inside its head.
    const before = rows.length > this.taken ? (rows.at(-1) ?? '').slice(-MAX_TAIL_LENGTH) : '';
    const again =
      this.taken > 0
        ? opensText(before + text)
        : (follows || line?.stamp.wrapMs !== undefined) && opensText(text);
    const ends = text !== '' && this.closes(before + text) && (this.taken === 0 || !isWhole(line));
    // Without timestamps, only a later string terminator can show that a message was typed and not real.
    const goesOn = follows && this.taken > 0 && !ends && line.stamp.wrapMs !== undefined;
    if (again || goesOn || this.length > MAX_TYPED_LENGTH) return false;
    if (follows) this.resumes = Math.min(this.resumes, rows.length);
    rows.push(text);
    this.length += 1 + Math.max(0, text.length - opener.stamp.start);
    if (ends) this.taken = rows.length;
    return true;
  }

  /** @returns The message as one line, if it ended; whether it may have swallowed real lines; and the rows after it. */
  end(): { text: string | undefined; swallowed: boolean; rest: string[] } {
    const { rows, taken, opener } = this;
    if (taken === 0) return { text: undefined, swallowed: false, rest: rows.slice(1) };
    const prefix = opener.text.slice(0, opener.stamp.start);
    const text = rows
      .slice(0, taken)
      .map((row, index) => (index > 0 && row.startsWith(prefix) ? row.slice(prefix.length) : row))
      .join('\n');
    const quote = text.lastIndexOf('"');
    const whole = text.slice(0, quote) + text.slice(quote).replaceAll('\n', '');
    return { text: whole, swallowed: this.resumes < taken, rest: rows.slice(taken) };
  }

  private follows({ stamp }: LogLine): boolean {
    const { ms, wrapMs } = this.opener.stamp;
    if (wrapMs === undefined) return stamp.wrapMs === undefined;
    return stamp.ms >= ms - MAX_DISORDER_MS && stamp.ms <= ms + MAX_STEP_MS;
  }
}
