import type { Script } from '@wlhax/driver';
import type { Baseline } from '@wlhax/report';
import type { RunOptions } from '@wlhax/runner';
import type { Choice } from './plan';

export interface CheckOptions extends RunOptions, Choice {
  /** The least time for which each scenario lasts, in milliseconds. */
  readonly duration?: number;
  /** How many scenarios run at once. */
  readonly jobs?: number;
  readonly pixels?: boolean;
  /** The name of the script's file, and what that exports. */
  readonly script?: string;
  readonly loadedScript?: Script;
  readonly loadedBaseline?: Baseline;
}
