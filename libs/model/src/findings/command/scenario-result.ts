import type { Evidence, Finding } from '../findings';

export type CheckResult = 'ok' | 'warning' | 'requires' | 'skipped' | 'crashed' | 'hung' | 'error';

/** How the command fared in one scenario of `--check`. Plain data: a row of the report's `checks`. */
export interface Check {
  /** As `--simulate` takes it. The first is `plain`, in which nothing is simulated. */
  readonly scenario: string;
  readonly result: CheckResult;
  /** What happened, in words. It may quote the app. */
  readonly message: string;
  /** A shell's command line that repeats the run. */
  readonly command: string;
  readonly durationMs: number;
  /** The errors and warnings of this run that the plain run did not have. */
  readonly findings: readonly Finding[];
  /** These two are empty for `ok` and `skipped`. */
  readonly lastMessages: readonly Evidence[];
  /** The last lines that the command printed. */
  readonly lastOutput: readonly string[];
}

export function isFailure({ result }: Pick<Check, 'result'>): boolean {
  return result === 'crashed' || result === 'hung' || result === 'error';
}
