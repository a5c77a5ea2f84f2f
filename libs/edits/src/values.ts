import { closest, distance } from 'fastest-levenshtein';
import { quoted } from '@wlhax/wire';
import { interfaceNames, interfaceInfo } from './message-info';

/** @param noun Such as `desktop`. */
export function oneOf<Name extends string>(noun: string, names: readonly Name[], text: string): Name {
  const found = names.find((name) => name === text);
  if (found) return found;
  throw new SyntaxError(
    `there is no ${noun} ${quoted(text)}. The nearest is ${quoted(closest(text.toLowerCase(), names))}, of ${names.join(', ')}`,
  );
}

/**
 * A compositor may offer an interface that the catalog lacks, so a name is refused only if it looks like a typo of a
 * known one. Names that differ only in a number are different protocols.
 */
export function interfaceName(text: string): string {
  if (interfaceInfo(text)) return text;
  const typed = text.toLowerCase();
  const names = interfaceNames();
  const shortened = names
    .filter((name) => `_${name}_`.includes(`_${typed}_`))
    .sort((a, b) => a.length - b.length);
  const nearest = shortened.at(0) ?? closest(typed, names);
  const sibling =
    nearest !== typed && nearest.replace(/\d+$/, '') === typed.replace(/\d+$/, '') && /\d$/.test(typed);
  const typo = shortened.length > 0 || (distance(typed, nearest) <= 2 && !sibling);
  if (!typo && /^\w+_\w+$/.test(text)) return text;
  throw new SyntaxError(`there is no interface ${quoted(text)}. The nearest is ${quoted(nearest)}`);
}
