/** Which scenarios to try, given what the app did in its plain run. */
import { closest } from 'fastest-levenshtein';
import { listScenarios, parseScenario, versionOnDesktop, type DesktopName } from '@wlhax/core';
import { quoted } from '@wlhax/wire';

/** The run in which nothing is simulated. */
export const PLAIN = 'plain';

/** Every desktop has these, and no window can be shown without them. */
const MANDATORY = ['wl_compositor', 'wl_shm', 'xdg_wm_base'];
/** These change what an app is offered, which it looks at as it starts. */
const OFFERS = /^(hide|version|desktop)=/;
/** So that one scale is there from the start, while the others arrive under a window. */
const SCALE_AT_START = 'scale=1.25';

/** What the plain run showed. */
export interface Needs {
  /** By interface, the highest version that it bound. */
  readonly bound: ReadonlyMap<string, number>;
  readonly drew: boolean;
  readonly hasInputDevices: boolean;
  /** In the units of a window's size. */
  readonly outputSize: { readonly width: number; readonly height: number } | undefined;
}

export interface Step {
  readonly scenario: string;
  /** Why it is not run. */
  readonly skip?: string;
}

export interface Choice {
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
}

export function changesOffers(scenario: string): boolean {
  return OFFERS.test(scenario);
}

/** The others begin once the window is up, unless they have a time of their own. */
export function beginsAtStart(scenario: string): boolean {
  return changesOffers(scenario) || scenario === SCALE_AT_START || scenario.includes('@');
}

/** A pattern is a scenario, its name alone, or either with `*`. */
function matches(pattern: string, scenario: string): boolean {
  const source = pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*');
  return new RegExp(`^${source}(=.*)?$`).test(scenario);
}

/** Throws a SyntaxError that names the nearest, unless the pattern can match a scenario. */
export function parsePattern(pattern: string): string {
  const names = listScenarios().map(({ name }) => name);
  const [name] = pattern.split('=');
  if (!pattern.includes('*') && !names.includes(pattern)) parseScenario(pattern);
  else if (!names.some((one) => matches(name, one)))
    throw new SyntaxError(`no scenario has such a name. The nearest is ${quoted(closest(name, names))}`);
  return pattern;
}

function allSteps({ bound, drew, hasInputDevices, outputSize }: Needs): Step[] {
  const globals = [...bound].sort(([a], [b]) => a.localeCompare(b));
  const desktops = listScenarios().find(({ name }) => name === 'desktop')?.choices ?? [];
  const sizes = ['100x100', '401x301', ...(outputSize ? [`${outputSize.width}x${outputSize.height}`] : [])];
  const noWindow = drew ? undefined : 'It shows no window.';
  const unless = (applies: boolean, reason: string): string | undefined =>
    noWindow ?? (applies ? undefined : reason);
  return [
    ...globals.flatMap(([name]) => (MANDATORY.includes(name) ? [] : { scenario: `hide=${name}` })),
    ...globals.flatMap(([name, version]) => (version > 1 ? { scenario: `version=${name}:1` } : [])),
    ...desktops.map((name) => ({ scenario: `desktop=${name}` })),
    ...[SCALE_AT_START, 'scale=1.5', 'scale=2'].map((scenario) => ({ scenario, skip: noWindow })),
    ...[...new Set(sizes)].map((size) => ({
      scenario: `size=${size}`,
      skip: unless(bound.has('xdg_wm_base'), 'It has no xdg_toplevel to resize.'),
    })),
    { scenario: 'unplug', skip: noWindow },
    { scenario: 'hidden', skip: noWindow },
    {
      scenario: 'no-input',
      skip: unless(hasInputDevices, 'It saw no input devices in the plain run either.'),
    },
    { scenario: 'hold-buffers', skip: noWindow },
  ];
}

export function plan(needs: Needs, { only, skip = [] }: Choice): Step[] {
  const all = allSteps(needs);
  const names = listScenarios().map(({ name }) => name);
  const chosen = only?.flatMap((pattern): Step[] => {
    const found = all.filter(({ scenario }) => matches(pattern, scenario));
    if (found.length > 0) return found;
    const isWhole = !pattern.includes('*') && !names.includes(pattern);
    return [{ scenario: pattern, skip: isWhole ? undefined : 'It binds nothing that this matches.' }];
  });
  return [...new Map((chosen ?? all).map((step) => [step.scenario, step])).values()].filter(
    ({ scenario }) => !skip.some((pattern) => matches(pattern, scenario)),
  );
}

/** For a desktop's scenario: which of the app's globals it takes away. */
export function lackedBy(scenario: string, { bound }: Needs): string[] {
  const desktop = /^desktop=(\w+)/.exec(scenario)?.[1] as DesktopName | undefined;
  return desktop ? [...bound.keys()].filter((name) => versionOnDesktop(desktop, name) === 0) : [];
}
