import type { MeasuredRun } from '../data/figures';

/** An earlier run, to compare with. */
export interface Baseline {
  /** Without its folder. */
  readonly file: string;
  readonly run: MeasuredRun;
}
