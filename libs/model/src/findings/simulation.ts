import type { RunFacts } from './rule';

/** Whether `--simulate` has at any time put such a scenario in force. Its effects are never the compositor's fault. */
export function simulates({ simulated }: RunFacts, scenario: RegExp): boolean {
  return simulated.some(({ what }) => scenario.test(what));
}
