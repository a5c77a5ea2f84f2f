import type { RunFacts } from './rule';

/** Whether `--simulate` has run such a scenario at any time. Its effects are never the compositor's fault. */
export function simulates({ simulated }: RunFacts, scenario: RegExp): boolean {
  return simulated.some(({ what }) => scenario.test(what));
}
