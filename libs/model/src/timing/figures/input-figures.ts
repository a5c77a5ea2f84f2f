import type { InputKind, InputLatency } from '../frame';
import { Distribution } from '../series/distribution';

export const INPUT_PHASES = ['unreadMs', 'appMs', 'gpuMs', 'compositorMs'] as const;

/** Input to screen, of the inputs whose frame was seen to be shown. */
export class InputFigures {
  readonly all = new Distribution();
  readonly byKind: Partial<Record<InputKind, Distribution>> = {};
  readonly byPhase: Partial<Record<(typeof INPUT_PHASES)[number], Distribution>> = {};
  /** How many of them are only lower bounds. */
  lowerBounds = 0;

  count(input: InputLatency): void {
    const { kind, totalMs, lowerBound } = input;
    if (totalMs === undefined) return;
    this.all.add(totalMs);
    (this.byKind[kind] ??= new Distribution()).add(totalMs);
    for (const phase of INPUT_PHASES)
      if (input[phase] !== undefined) (this.byPhase[phase] ??= new Distribution()).add(input[phase]);
    if (lowerBound) this.lowerBounds++;
  }
}
