import { distance } from 'fastest-levenshtein';
import { argumentFilter, argumentNames } from './argument-filter';
import type { Message } from './message';
import { quoted } from './printable';
import type { InterfaceDefinition } from './protocol';

export type MessageFilter = (message: Message) => boolean;

const PATTERN = /^(!?)([\w*]*)(?:[#@](\d{1,10}))?(?:\.([\w*]+))?(?:\((.*)\))?$/;

/**
 * Patterns are `interface#id.message(argument=value)`, separated by commas or spaces. Any part may be left out, and
 * names may contain `*`. A message passes if it matches no `!pattern`, and one of the others if there are any.
 */
export function parseFilter(text: string): MessageFilter {
  const patterns = split(text);
  if (patterns.length === 0) throw new SyntaxError('the filter is empty');
  const wanted = patterns.filter((pattern) => !pattern.startsWith('!')).map(compile);
  const unwanted = patterns.filter((pattern) => pattern.startsWith('!')).map(compile);
  return (message) =>
    (wanted.length === 0 || wanted.some((matches) => matches(message))) &&
    !unwanted.some((matches) => matches(message));
}

/** One warning for each pattern that matches no known message, with the most similar pattern that does. */
export function filterWarnings(text: string, known: readonly InterfaceDefinition[]): string[] {
  const all = known.flatMap((one) =>
    [...one.requests, ...one.events].map(({ name, args }) => ({ name: [one.name, name] as const, args })),
  );
  return split(text).flatMap((pattern) => {
    const [, not, owner, id, member = '', conditions = ''] = PATTERN.exec(pattern) ?? [];
    // Messages that the catalog lacks are shown as `unknown#7.opcode_2`.
    if (owner === undefined || owner === 'unknown' || member.startsWith('opcode_')) return [];
    const [owners, members] = [glob(owner), glob(member)];
    const fitting = all.filter(({ name }) => owners.test(name[0]) && members.test(name[1]));
    if (fitting.length > 0) {
      const names = new Set(fitting.flatMap(({ args }) => args.map(({ name }) => name)));
      const choice = fitting.length === 1 ? ` It has ${[...names].join(', ') || 'none'}.` : '';
      return argumentNames(conditions)
        .filter((name) => !names.has(name))
        .map((name) => `${quoted(pattern)} matches no message with an argument ${quoted(name)}.${choice}`);
    }
    const best = nearest(
      [owner.toLowerCase(), member.toLowerCase()],
      all.map(({ name }) => name),
    );
    const better = best && quoted(`${not}${best[0]}${id ? `#${id}` : ''}${best[1] && `.${best[1]}`}`);
    return [`${quoted(pattern)} matches no known message.${better ? ` Did you mean ${better}?` : ''}`];
  });
}

/** An interface and a message. In a pattern, either may be empty. */
type Name = readonly [string, string];

/** The most similar known name. One that differs in more than a third of its characters is not suggested. */
function nearest([owner, member]: Name, names: readonly Name[]): Name | undefined {
  const [owners, members] = [glob(owner), glob(member)];
  // People leave out the prefix, as in `surface`.
  const gap = (typed: string, pattern: RegExp, name: string): number =>
    pattern.test(name) ? 0 : name.endsWith(`_${typed}`) ? 0.5 + name.length / 100 : distance(typed, name);
  let best: Name | undefined;
  let least = Math.max(2, (owner.length + member.length) / 3) + 0.01;
  const consider = (name: Name, cost: number): void => void (cost < least && ([best, least] = [name, cost]));
  for (const [one, message] of names) {
    const costs = [gap(owner, owners, one), gap(member, members, message)];
    consider([costs[0] ? one : owner, costs[1] ? message : member], costs[0] + costs[1]);
    // People also leave out the dot, as in `commit`.
    if (member === '')
      consider(owners.test(message) ? ['', owner] : ['', message], gap(owner, owners, message));
  }
  return best;
}

function split(text: string): string[] {
  return text.match(/(?:\((?:"[^"]*"|[^")])*\)|[^\s,])+/g) ?? [];
}

function compile(pattern: string): MessageFilter {
  const match = PATTERN.exec(pattern);
  if (!match || pattern === '!') {
    throw new SyntaxError(
      `${quoted(pattern)} is not a pattern. Write it like wl_surface, xdg_*, .commit, wl_pointer.motion, wl_surface#12, .button(state=pressed) or !wl_callback`,
    );
  }
  const interfaceName = glob(match[2]);
  const id = match[3] ? Number(match[3]) : undefined;
  const messageName = glob(match[4]);
  const hasArguments = argumentFilter(match[5] ?? '');
  return (message) =>
    (id === undefined || message.object.id === id) &&
    interfaceName.test(message.object.interface) &&
    messageName.test(message.spec.name) &&
    hasArguments(message);
}

function glob(text: string | undefined): RegExp {
  return new RegExp(`^${(text || '*').replace(/\*+/g, '.*')}$`, 's');
}
