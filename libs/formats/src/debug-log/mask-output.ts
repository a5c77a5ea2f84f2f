/** Masks the key codes and typed text in what a program prints under WAYLAND_DEBUG, and in the output of wev. */
import { Catalog } from '@wlhax/wire';
import { withoutColour } from './escapes';
import { LineParser, type LogLine } from './line-parser';
import { inputCallIn, TypedText } from './typed-text';

const MASK = '<masked>';
const WEV_KEY = /(?<=; key: )\d+|(?<=^\s+sym: ).*/;

const builtIn = new Catalog();

/** The arguments of a message with no string. If its signature is not known, they are all masked. */
function maskedArguments({ head, text, stamp, close }: LogLine): string {
  const values = text.slice(stamp.end + head.length, close);
  const args = values === '' ? [] : values.split(', ');
  const specs = (['request', 'event'] as const)
    .flatMap((direction) => builtIn.find(head.interface)?.messageNamed(direction, head.name) ?? [])
    .filter((spec) => spec.args.length === args.length);
  return args
    .map((arg, at) => (specs.length > 0 && !specs.some((spec) => spec.args[at].secret) ? arg : MASK))
    .join(', ');
}

/** The index of the first line after the typed text that begins with `opener`, the line before `from`. */
function endOfText(opener: LogLine | undefined, lines: string[], from: number, parser: LineParser): number {
  let at = from;
  const typed = opener && new TypedText(opener);
  while (at < lines.length && typed?.take(lines[at], parser.parse(lines[at]))) at++;
  const { text, rest = [] } = typed?.end() ?? {};
  if (text) return at - rest.length;
  // The text has no end, so all those lines may be part of it, and so may any before the next message.
  while (at < lines.length && parser.parse(lines[at])?.stamp.wrapMs === undefined) at++;
  return at;
}

/** Returns as many lines as it gets. Those that continue a typed text are empty. */
export function maskOutput(output: readonly string[]): string[] {
  const parser = new LineParser();
  const lines = output.map(withoutColour);
  for (let at = 0; at < lines.length; at++) {
    const text = lines[at];
    const call = inputCallIn(text);
    const line = call && parser.parseAt(text.slice(call.after), call.open - call.after);
    if (!call) lines[at] = text.replace(WEV_KEY, MASK);
    else lines[at] = `${text.slice(0, call.open)}${line?.plain ? maskedArguments(line) : MASK})`;
    if (call && !line?.plain) lines.fill('', at + 1, endOfText(line, lines, at + 1, parser));
  }
  return lines;
}
