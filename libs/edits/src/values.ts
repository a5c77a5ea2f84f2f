import { closest, distance } from 'fastest-levenshtein';
import { quoted } from '@wlhax/wire';
import { interfaceNames, kindOf } from './plans';

const UNITS_IN_MS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  sec: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
};
/** What a timer can hold. */
const MAX_TIME_MS = 2 ** 31 - 1;

/** A bare number is seconds. */
export function parseTime(text: string): number {
  const part = /\s*(\d+(?:\.\d+)?|\.\d+)\s*(ms|sec|s|min|m|h)\s*/gy;
  const spelt = /^[\d.]+$/.test(text) ? `${text}s` : text.toLowerCase();
  const parts = [...spelt.matchAll(part)];
  const timeMs = parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * UNITS_IN_MS[unit], 0);
  if (spelt !== '' && parts.map(([whole]) => whole).join('') === spelt && timeMs <= MAX_TIME_MS)
    return timeMs;
  throw new SyntaxError('write it like 500ms, 30s, 1m30s or 2h, and under 24 days');
}

/** @param noun Such as `desktop`. */
export function oneOf<Name extends string>(noun: string, names: readonly Name[], text: string): Name {
  const found = names.find((name) => name === text);
  if (found) return found;
  throw new SyntaxError(
    `there is no ${noun} ${quoted(text)}. The nearest is ${quoted(closest(text.toLowerCase(), names))}, of ${names.join(', ')}`,
  );
}

/**
 * A compositor may offer an interface that the catalog lacks, so a name is refused only where it looks like a slip
 * for one that is known. Names that differ only in a number are different protocols.
 */
export function interfaceName(text: string): string {
  if (kindOf(text)) return text;
  const typed = text.toLowerCase();
  const names = interfaceNames();
  const shortened = names
    .filter((name) => `_${name}_`.includes(`_${typed}_`))
    .sort((a, b) => a.length - b.length);
  const nearest = shortened.at(0) ?? closest(typed, names);
  const sibling =
    nearest !== typed && nearest.replace(/\d+$/, '') === typed.replace(/\d+$/, '') && /\d$/.test(typed);
  const slip = shortened.length > 0 || (distance(typed, nearest) <= 2 && !sibling);
  if (!slip && /^\w+_\w+$/.test(text)) return text;
  throw new SyntaxError(`there is no interface ${quoted(text)}. The nearest is ${quoted(nearest)}`);
}
