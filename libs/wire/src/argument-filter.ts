import type { Message } from './message';
import { quoted } from './printable';
import { plainArgs, type PlainValue } from './text-form';

const CONDITION = /^\s*(\w+)\s*(!=|[=:<>])\s*(?:"([^"]*)"|([^"\s][^"]*?))\s*$/;

interface Condition {
  readonly name: string;
  holds(value: PlainValue): boolean;
}

function condition(text: string): Condition {
  const [, name, operator, inQuotes, bare] = CONDITION.exec(text) ?? [];
  const wanted = inQuotes ?? bare;
  const compares = operator === '<' || operator === '>';
  if (name === undefined || (compares && Number.isNaN(Number(wanted))))
    throw new SyntaxError(
      `${quoted(text.trim())} is not a condition. Write it like state=pressed, title="*draft*", buffer!=nil or width>800`,
    );
  if (compares) {
    const sign = operator === '<' ? -1 : 1;
    return { name, holds: (value) => typeof value === 'number' && sign * (value - Number(wanted)) > 0 };
  }
  // An object's value is its id.
  const plain = inQuotes ?? bare.replace(/^\w*#(?=\d+$)/, '');
  const like = new RegExp(`^${plain.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`, 's');
  const equals = (value: PlainValue): boolean =>
    Array.isArray(value) ? value.some(equals) : like.test(String(value ?? 'nil'));
  return { name, holds: (value) => equals(value) === (operator !== '!=') };
}

function conditions(text: string): Condition[] {
  return (text.match(/(?:"[^"]*"|[^,])+/g) ?? []).map(condition);
}

/** The names of the arguments that the conditions test. */
export function argumentNames(text: string): string[] {
  return conditions(text).map(({ name }) => name);
}

/**
 * Compiles the conditions inside a pattern's brackets. Values are compared as displayed, so a filter cannot reveal a
 * masked value.
 */
export function argumentFilter(text: string): (message: Message) => boolean {
  const all = conditions(text);
  if (all.length === 0) return () => true;
  return (message) => {
    const values = plainArgs(message);
    return all.every(({ name, holds }) => Object.hasOwn(values, name) && holds(values[name]));
  };
}
