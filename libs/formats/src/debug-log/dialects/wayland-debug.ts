/** `0.4411 A: → wl_surface@12a.set_buffer_scale(scale=2)`: how the wayland-debug tool reformats libwayland's lines. */

/** Letters after the id count its reuses. Early versions use a number after a dot. */
const OBJECT = String.raw`(?:unresolved )?(?<owner>\w{1,128}|\?+)[@#](?<id>\d{1,10})(?:[a-z]{1,4}\b|\.\d{1,9}|\?)?`;
const HEAD = new RegExp(
  String.raw`(?<![\d.])(?<seconds>\d{1,9}\.\d{4}) (?:(?<connection>[A-Z]{1,4}|None): )?(?<sent>(?:→|->) ?)?${OBJECT}\.(?<name>\w{1,128})\(`,
);
const ARGUMENT = new RegExp(
  String.raw`(?:\w{1,128}=)?(?:${[
    String.raw`Unknown: '(?<unknown>[^']*)'`,
    String.raw`(?<quote>['"])(?<text>(?:\\.|(?!\k<quote>)[^\\])*)\k<quote>`,
    String.raw`(?<isNew>new )?${OBJECT}`,
    String.raw`(?<isNull>null [\w?]+)`,
    String.raw`(?<array>\[[^\]]*\])`,
    String.raw`(?<number>(?:fd )?-?\d+(?:\.\d+)?)(?::(?:[\w&]|\([\w ]*\))+)?`,
  ].join('|')})(?:, |(?=\)))`,
  'y',
);
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** The tool's own lines: a gap in time, and a connection's start or end. */
const REMARK = /^\s*(?:─+┤ [\d.]+s ├─+|(?:New|Closed) \w+ connection [A-Z]+)\s*$/;

type Groups = Partial<Record<string, string>>;

function toLibwayland({ unknown, text, isNew, owner, id, isNull, array, number }: Groups): string {
  if (text !== undefined) return `"${text.replace(/\\(.)/g, (_, one: string) => ESCAPES[one] ?? one)}"`;
  if (owner) return `${isNew ? 'new id ' : ''}${owner.startsWith('?') ? '[unknown]' : owner}@${id}`;
  return unknown ?? number ?? (isNull ? 'nil' : array ? 'array' : '');
}

/**
 * Converts a line to libwayland's format, with the connection as its prefix. Undefined if it is not wayland-debug's.
 */
export function fromWaylandDebug(line: string): string[] | undefined {
  const head = HEAD.exec(line);
  if (!head) return REMARK.test(line) ? [] : undefined;
  const lead = line.slice(0, head.index);
  // The match is inside a string, or inside another message.
  if (/"|[@#]\d\w*\.\w+,? ?\(/.test(lead)) return undefined;
  const { seconds, connection = 'A', sent, owner, id, name } = head.groups as Groups;
  const args: string[] = [];
  let at = head.index + head[0].length;
  for (let match; (ARGUMENT.lastIndex = at), (match = ARGUMENT.exec(line)); at += match[0].length)
    args.push(toLibwayland(match.groups as Groups));
  // A truncated argument becomes an unterminated string, so that it is masked if it is typed text.
  if (line[at] !== ')') args.push(`"${line.slice(at)}`);
  const runOn = line[at] === ')' && /\d/.test(line.charAt(at + 1)) ? [line.slice(at + 1)] : [];
  const stamp = `[${(Number(seconds) * 1000).toFixed(3)}] ${sent ? ' -> ' : ''}`;
  const call = `${owner}@${id}.${name}(${args.join(', ')}${line[at] === ')' ? ')' : ''}`;
  return [`${lead.trim()} connection ${connection} | ${stamp}${call}`, ...runOn];
}
