/** Undoes what terminals, web pages and log collectors do to a line. */

/** Also matches the escape character as a CI page, the journal or JSON writes it. */
// eslint-disable-next-line no-control-regex
const COLOUR = /(?:\x1b|␛|\^\[|#033|\\x1[bB]|\\e|\\033|\\u001[bB]|<0x1b>|\ufffd)\[[\d;]{0,20}[mK]/g;

const REPLACEMENTS: Readonly<Record<string, string>> = {
  '&gt;': '>',
  '&lt;': '<',
  '&quot;': '"',
  '&#34;': '"',
  '&#39;': "'",
  '&amp;': '&',
  '&nbsp;': ' ',
  '\u00a0': ' ',
  '→': '->',
  '←': '<-',
  '\\_': '_',
  '\\[': '[',
  '\\]': ']',
  '\\#': '#',
};
const ESCAPED = /&(?:gt|lt|quot|#3[49]|amp|nbsp);|[\u00a0→←]|\\[_[\]#]/g;
/** Typographic quotes, only where an argument begins or ends. A title may contain its own. */
const CURLY_QUOTES = /(?<=\(|, )“|”(?=\)|, )/g;

const OBJECT = /\w[@#]\d/;
/** A string value, in JSON or as `key="…"`. A truncated one ends with the line. */
const LITERAL =
  /(?<=^\s{0,64}\[?|"\s{0,4}[:,]\s{0,4}\[?|\w=)"([^"\\]*(?:\\.[^"\\]*)*)(?:"(?!\s{0,4}:)|\\?$)/g;
const ESCAPED_LINE_END = /\)(?:\\r)?\\n(?!.*"\)$)/;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|(.))/g;
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\n', t: '\t' };
const TEXT_KEY = /\b(?:log|msg|message|text|line|body|output|stderr|data)"?\s{0,4}[:=]\s{0,4}$/i;
/** The journal exports a message with a control character in it as a list of bytes. */
const BYTES = /"MESSAGE"\s{0,4}:\s{0,4}\[([\d,\s]+)\]/;
const PID_FIELD = /"(?:_PID|pid)"\s{0,4}:\s{0,4}"?(\d{1,9})\b/;
const NAME_FIELD =
  /"(?:SYSLOG_IDENTIFIER|_COMM|container(?:_name)?|service|process|app)"\s{0,4}:\s{0,4}"\/?([\w.@-]{1,64})"/i;

/** The place of a lost line break: after a message, and before the next one's timestamp. */
const LOST_LINE_END =
  /<br ?\/?>|(?<=\))\s{0,4}(?=\[\s{0,12}[\d:]{1,10}[.,]\d{3,6}\].{0,80}?\w[@#]\d{1,10}\.)/;

export function withoutColour(line: string): string {
  return line.replace(COLOUR, '');
}

/** Undoes HTML and Markdown escapes, except after a straight quote, where they are part of a string. */
export function withoutMarkup(line: string): string {
  const quote = line.indexOf('"');
  const plain = (text: string): string => text.replace(ESCAPED, (escaped) => REPLACEMENTS[escaped]);
  return quote < 0 ? plain(line).replace(CURLY_QUOTES, '"') : plain(line.slice(0, quote)) + line.slice(quote);
}

function unescaped(text: string): string {
  return text.replace(ESCAPE, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (CONTROLS[character] ?? character),
  );
}

/** The process that a JSON record names, as a prefix. */
function labelOf(record: string): string {
  const [name, pid] = [NAME_FIELD, PID_FIELD].map((field) => field.exec(record)?.[1]);
  if (pid === undefined) return name === undefined ? '' : `${name} | `;
  return name === undefined ? `[pid ${pid}] ` : `${name}[${pid}]: `;
}

function quotedTexts(line: string): string[] {
  const bytes = BYTES.exec(line);
  if (bytes) return [Buffer.from(bytes[1].split(',').map(Number)).toString()];
  // A quote after an object's name starts that message's own string argument.
  const object = line.search(OBJECT);
  const quote = line.indexOf('"');
  if (quote < 0 || (object >= 0 && object < quote)) return [];
  return [...line.matchAll(LITERAL)]
    .filter(
      ({ 1: text, index }) => OBJECT.test(text) || TEXT_KEY.test(line.slice(Math.max(0, index - 20), index)),
    )
    .map(([, text]) => unescaped(text));
}

/** The lines that are escaped or run together inside a line. Undefined if it is a single line. */
export function linesWithin(line: string): string[] | undefined {
  const texts = quotedTexts(line);
  if (texts.length > 0) {
    const label = labelOf(line);
    return texts.flatMap((text) => text.split(/\n+/)).flatMap((text) => (text === '' ? [] : label + text));
  }
  const lines = ESCAPED_LINE_END.test(line) ? unescaped(line).split(/\n+/) : line.split(LOST_LINE_END);
  // A prefix such as `(app:12)` also ends in a parenthesis.
  if (lines.length === 2 && !OBJECT.test(lines[0]) && /\(\S*\)$/.test(lines[0])) return undefined;
  return lines.length > 1 ? lines.filter((text) => text !== '') : undefined;
}
