import { quoted } from '@wlhax/wire';
import { UserError } from '../user-error';
import type { Chosen } from './running-edit';
import { SCENARIOS } from './scenarios';
import { oneOf, parseTime } from './values';

export interface Scenario extends Chosen {
  /** Since the start of the session. Undefined for at once. */
  readonly atMs: number | undefined;
}

/** Each as the user writes it, such as `hide=INTERFACE`, with what it does and the values that it offers. */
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

/** Takes `WHAT[@TIME]`. Throws a SyntaxError that says what is wrong with it, but does not repeat it. */
export function parseScenario(text: string): Scenario {
  const [, what, name, given, time] = /^(([^=@]*)(?:=([^@]*))?)(?:@(.*))?$/s.exec(text.trim()) as (
    string | undefined
  )[];
  const names = SCENARIOS.map((one) => one.name);
  const edit = SCENARIOS[names.indexOf(oneOf('scenario', names, name ?? ''))];
  if (edit.value && !given) throw new SyntaxError(`write it like ${edit.name}=${edit.value.form}`);
  if (!edit.value && given !== undefined) throw new SyntaxError(`${edit.name} takes no value`);
  const value = given === undefined ? undefined : edit.value?.parse(given);
  try {
    return { what: what ?? '', edit, value, atMs: time === undefined ? undefined : parseTime(time) };
  } catch (error) {
    throw new SyntaxError(`after @ comes a time: ${(error as Error).message}`, { cause: error });
  }
}

/** For where nothing else says what was asked for. */
export function requireScenario(text: string): Scenario {
  try {
    return parseScenario(text);
  } catch (error) {
    throw error instanceof SyntaxError
      ? new UserError(`cannot simulate ${quoted(text)}: ${error.message}.`)
      : error;
  }
}
