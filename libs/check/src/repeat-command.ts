/** The shell commands that repeat a run. */
import { quote } from 'shell-quote';
import { parseScenario } from '@wlhax/edits';
import type { CheckOptions } from './options';
import { PLAIN } from './plan';
import type { RunResult } from './scenario-run';

const ROUNDING_MS = 500;

function commandLine(
  { upstream, command, headless, protocols = [], ...options }: CheckOptions,
  own: readonly string[],
): string {
  const screen = headless?.recipe.screen;
  const flags: (readonly [string, string | boolean | undefined])[] = [
    ['--compositor', headless?.recipe.id],
    ['--screen', screen && `${screen.width}x${screen.height}`],
    ['--upstream', upstream],
    ...protocols.map((folder) => ['--protocols', folder] as const),
    ['--feedback', options.feedback && options.script === undefined],
    ['--pixels', options.pixels],
    ['--show-input', options.showInput],
    ['--script', options.script],
  ];
  const words = flags.flatMap(([flag, value]) =>
    typeof value === 'string' ? [flag, value] : value ? [flag] : [],
  );
  return ['wlhax-proxy', ...words, ...own, '--', ...command]
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote([word])))
    .join(' ');
}

/** Runs the app in the scenario, with no input and no pings. */
export function simulateCommand(options: CheckOptions, scenario: string): string {
  return commandLine(options, scenario === PLAIN ? [] : ['--simulate', scenario]);
}

/** Checks the one scenario again, with its input and its pings. */
export function checkCommand(options: CheckOptions, scenario: string): string {
  const duration = options.duration === undefined ? [] : ['--duration', `${options.duration}ms`];
  return commandLine(options, [
    '--check',
    ...(scenario === PLAIN ? ['--skip', 'all'] : ['--only', scenario]),
    ...duration,
  ]);
}

/** The scenario with the times at which it started and ended in that run, rounded up. */
export function withTimes(scenario: string, { switchedOnMs, switchedOffMs }: RunResult): string {
  if (switchedOnMs === undefined) return scenario;
  const { what, atMs, untilMs } = parseScenario(scenario);
  const rounded = (timeMs: number): number => Math.ceil(timeMs / ROUNDING_MS) * ROUNDING_MS;
  const fromMs = atMs ?? rounded(switchedOnMs);
  const toMs = untilMs ?? (switchedOffMs && fromMs + rounded(switchedOffMs - switchedOnMs));
  return `${what}@${fromMs / 1000}s${toMs === undefined ? '' : `..${toMs / 1000}s`}`;
}
