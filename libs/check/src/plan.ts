/** Which scenarios to try, given what the app did in its plain run. */
import { closest } from 'fastest-levenshtein';
import { parseScenario, SCENARIOS, type AppProfile } from '@wlhax/edits';
import { quoted } from '@wlhax/wire';

/** The run in which nothing is simulated. */
export const PLAIN = 'plain';

/** As a pattern: every scenario, also those that no real desktop causes. */
const ALL = 'all';

const NAMES = SCENARIOS.map(({ name }) => name);

export interface Step {
  readonly scenario: string;
  /** Why it is not run. */
  readonly skip?: string;
}

export interface Choice {
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
}

/** A scenario with a time of its own is passed to the relay at the start too. */
export function beginsAtStart(scenario: string): boolean {
  if (scenario === PLAIN) return false;
  const {
    edit: { check },
    value,
    atMs,
  } = parseScenario(scenario);
  return atMs !== undefined || check?.changesGlobals === true || check?.startsWithApp?.(value) === true;
}

/** A pattern is a whole scenario, its name alone, or either with `*`. */
function matches(pattern: string, scenario: string): boolean {
  if (pattern === ALL) return true;
  const source = pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*');
  return new RegExp(`^${source}(=.*)?$`).test(scenario);
}

/** Throws a SyntaxError that names the nearest, unless the pattern can match a scenario. */
export function parsePattern(pattern: string): string {
  const [name] = pattern.split('=');
  if (pattern === ALL) return pattern;
  if (!pattern.includes('*') && !NAMES.includes(pattern)) parseScenario(pattern);
  else if (!NAMES.some((one) => matches(name, one)))
    throw new SyntaxError(`no scenario has such a name. The nearest is ${quoted(closest(name, NAMES))}`);
  return pattern;
}

/** The real desktops on which the scenario happens. Undefined for one that can happen on any. */
export function desktopsOf(scenario: string): readonly string[] | undefined {
  if (scenario === PLAIN) return undefined;
  const { edit, value } = parseScenario(scenario);
  return edit.check?.desktops?.(value);
}

function allSteps(app: AppProfile): Step[] {
  return SCENARIOS.flatMap(({ name, check }) => {
    const scenarios = check?.values?.(app).map((value) => `${name}=${value}`) ?? (check ? [name] : []);
    return scenarios.map((scenario) => ({ scenario, skip: check?.skip?.(app) }));
  });
}

export function plan(app: AppProfile, { only, skip = [] }: Choice): Step[] {
  const all = allSteps(app);
  const chosen = only?.flatMap((pattern): Step[] => {
    const found = all.filter(({ scenario }) => matches(pattern, scenario));
    if (found.length > 0) return found;
    const isWhole = !pattern.includes('*') && !NAMES.includes(pattern);
    return [{ scenario: pattern, skip: isWhole ? undefined : 'The app binds nothing that this matches.' }];
  });
  const likely = all.filter(({ scenario }) => desktopsOf(scenario)?.length !== 0);
  return [...new Map((chosen ?? likely).map((step) => [step.scenario, step])).values()].filter(
    ({ scenario }) => !skip.some((pattern) => matches(pattern, scenario)),
  );
}
