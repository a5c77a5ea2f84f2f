import { homedir } from 'node:os';
import { parse } from 'shell-quote';
import { UserError } from '@wlhax/sys';

/** Matches quoted or escaped text, or a `~` that starts a word or a variable's value. */
const QUOTED_OR_TILDE = /('[^']*'|"(?:\\.|[^"\\])*"|\\.)|(?<=(?:^|\s)(?:\w+=)?)~(?=[/\s]|$)/g;
const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;

export interface ExecCommand {
  readonly argv: readonly string[];
  /** Added to its environment. */
  readonly variables: Readonly<Record<string, string>>;
}

/** Quotes, variables, `~` and leading assignments as in a shell, but no shell is run. */
export function parseExec(text: string): ExecCommand {
  const expanded = text.replace(QUOTED_OR_TILDE, (_, quoted?: string) => quoted ?? '${HOME}');
  const words = parse(expanded, { ...process.env, HOME: homedir() }).map((word) => {
    if (typeof word === 'string') return word;
    if ('pattern' in word) return word.pattern;
    throw new UserError(
      `:exec runs no shell, so it has no "${'op' in word ? word.op : '#'}". Quote it, or use :exec sh -c '…'.`,
    );
  });
  const first = words.findIndex((word) => !ASSIGNMENT.test(word));
  if (first < 0) throw new UserError(':exec needs a command, such as :exec foot');
  const variables = words.slice(0, first).map((word) => ASSIGNMENT.exec(word)?.slice(1) ?? []);
  return { argv: words.slice(first), variables: Object.fromEntries(variables) as ExecCommand['variables'] };
}
