import type { Surface } from '../../state/surface';
import type { Exchange, ExchangeType } from '../events';
import type { FunctionContrast } from '../evidence/stacks';
import type { CpuUse } from '../evidence/threads';
import type { Side } from '../frame';
import type { Distribution } from './distribution';
import type { InputFigures } from './input-figures';

/** The figures of one client, as sinks read them. */
export interface ClientFigures {
  readonly durations: Readonly<Record<ExchangeType, Distribution>>;
  readonly startup: Exchange | undefined;
  /** Before the first frame: all of them, and the time with at least one open. */
  readonly startupRoundtrips: { readonly count: number; readonly blockedMs: number };
  readonly bufferHolds: Distribution;
  /** Undefined until an input has been seen to reach the screen. */
  readonly inputToScreen: InputFigures | undefined;
  /** The run has `--profile`, and perf works. */
  readonly profiled: boolean;
  cpu(side: Side): CpuUse | undefined;
  /** The functions that differ most between a surface's late and normal frames. */
  contrast(surface: Surface): readonly FunctionContrast[];
}
