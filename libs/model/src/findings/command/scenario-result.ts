import type { EvidenceMessage, Finding } from '../finding-store';

export type ScenarioStatus = 'ok' | 'warning' | 'requires' | 'skipped' | 'crashed' | 'hung' | 'error';

/** The result of one scenario of `--check`. Plain data: a row of the report's `checks`. */
export interface ScenarioResult {
  /** As `--simulate` takes it. The first is `plain`, in which nothing is simulated. */
  readonly scenario: string;
  readonly result: ScenarioStatus;
  /** What happened, in words. It may quote the app. */
  readonly message: string;
  /** A shell command that repeats the run. */
  readonly command: string;
  readonly durationMs: number;
  /** The errors and warnings of this run that the plain run did not have. */
  readonly findings: readonly Finding[];
  /** These two are empty for `ok` and `skipped`. */
  readonly lastMessages: readonly EvidenceMessage[];
  /** The last lines that the command printed. */
  readonly lastOutput: readonly string[];
  /** For a missing global or an older version: the real desktops on which that happens. */
  readonly desktops?: readonly string[];
  /** It was skipped because the check was interrupted, or its compositor ended. */
  readonly notRun?: true;
  /** The baseline has the same failure or warning. */
  readonly known?: true;
  /** It failed in the baseline, and no longer does. */
  readonly fixed?: true;
  /** With `--pixels`: the window during the scenario. The PNG file is in base64. */
  readonly picture?: { readonly width: number; readonly height: number; readonly png: string };
}

export function isFailure({ result }: Pick<ScenarioResult, 'result'>): boolean {
  return result === 'crashed' || result === 'hung' || result === 'error';
}

export function isNewFailure(check: Pick<ScenarioResult, 'result' | 'known'>): boolean {
  return isFailure(check) && !check.known;
}

/** Such as `crashed (known)`. */
export function resultText({ result, known, fixed }: ScenarioResult): string {
  return result + (known ? ' (known)' : fixed ? ' (fixed)' : '');
}
