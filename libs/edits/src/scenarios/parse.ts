import { parseDuration } from '@wlhax/model/units';
import { UserError } from '@wlhax/sys';
import { quoted } from '@wlhax/wire';
import type { EditSpec } from '../running-edit';
import { oneOf } from '../values';
import { SCENARIOS } from './index';

export interface ScheduledScenario extends EditSpec {
  /** When it starts, since the start of the session. Undefined means at once. */
  readonly atMs: number | undefined;
  /** When it ends by itself, if it does. */
  readonly untilMs?: number;
}

/** Each scenario's syntax, such as `hide=INTERFACE`, with its summary and suggested values. */
export function listScenarios(): {
  name: string;
  form: string;
  summary: string;
  choices: readonly string[];
}[] {
  return SCENARIOS.map(({ name, value, summary }) => ({
    name,
    form: value ? `${name}=${value.form}` : name,
    summary,
    choices: value?.choices ?? [],
  }));
}

/** Parses `WHAT[@FROM[..TO]]`. Throws a SyntaxError that says what is wrong, without quoting the text. */
export function parseScenario(text: string): ScheduledScenario {
  const [, what, name, given, time] = /^(([^=@]*)(?:=([^@]*))?)(?:@(.*))?$/s.exec(text.trim()) as (
    string | undefined
  )[];
  const names = SCENARIOS.map((one) => one.name);
  const edit = SCENARIOS[names.indexOf(oneOf('scenario', names, name ?? ''))];
  if (edit.value && !given) throw new SyntaxError(`write it like ${edit.name}=${edit.value.form}`);
  if (!edit.value && given !== undefined) throw new SyntaxError(`${edit.name} takes no value`);
  const value = given === undefined ? undefined : edit.value?.parse(given);
  return { what: what ?? '', edit, value, ...parseTimes(time) };
}

function parseTimes(text: string | undefined): Pick<ScheduledScenario, 'atMs' | 'untilMs'> {
  if (text === undefined) return { atMs: undefined };
  const [, from, to] = /^(.*?)(?:\.\.(.*))?$/s.exec(text) as (string | undefined)[];
  let atMs, untilMs;
  try {
    [atMs, untilMs] = [from || (to && '0'), to].map((time) =>
      time === undefined ? time : parseDuration(time),
    );
    atMs ??= parseDuration('');
  } catch (error) {
    throw new SyntaxError(`after @ comes a time, or FROM..TO: ${(error as Error).message}`, { cause: error });
  }
  if (untilMs !== undefined && untilMs <= atMs)
    throw new SyntaxError('it must end after it starts, as in @2s..5s');
  return { atMs, ...(untilMs !== undefined && { untilMs }) };
}

/** Like `parseScenario`, but throws a `UserError` that quotes the text. */
export function requireScenario(text: string): ScheduledScenario {
  try {
    return parseScenario(text);
  } catch (error) {
    throw error instanceof SyntaxError
      ? new UserError(`cannot simulate ${quoted(text)}: ${error.message}.`)
      : error;
  }
}
