import type { InputKind, InputLatency } from '../frame';
import { Distribution } from '../series/distribution';

export const INPUT_PHASES = ['unreadMs', 'appMs', 'gpuMs', 'compositorMs'] as const;

/** Input-to-screen latency, for the inputs whose frame is known to have been shown. */
export class InputFigures {
  readonly all = new Distribution();
  readonly byKind: Partial<Record<InputKind, Distribution>> = {};
  readonly byPhase: Partial<Record<(typeof INPUT_PHASES)[number], Distribution>> = {};
  /** How many of them are only lower bounds. */
  lowerBounds = 0;

  count(input: InputLatency): void {
    const { kind, totalMs, lowerBound } = input;
    if (totalMs === undefined) return;
    (this.byKind[kind] ??= new Distribution()).add(totalMs);
    // Time that was not seen to be unread counts as the app's. So once this phase exists, every input has it.
    const { byPhase } = this;
    if (input.unreadMs !== undefined && !byPhase.unreadMs) {
      byPhase.unreadMs = new Distribution();
      for (let earlier = 0; earlier < this.all.count; earlier++) byPhase.unreadMs.add(0);
    }
    if (input.unreadMs === undefined) byPhase.unreadMs?.add(0);
    for (const phase of INPUT_PHASES)
      if (input[phase] !== undefined) (byPhase[phase] ??= new Distribution()).add(input[phase]);
    this.all.add(totalMs);
    if (lowerBound) this.lowerBounds++;
  }
}
