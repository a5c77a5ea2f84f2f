import { thousandths } from '../../units';
import type { FunctionShare } from '../frame';

/** Fewer name a function by chance. */
const MIN_SAMPLES = 3;
const MAX_FUNCTIONS = 5;
/** Of one surface and side; later ones are not compared. */
const MAX_TALLIED_FUNCTIONS = 512;
const MAX_TALLIED_CALLERS = 8;

/** The stacks of one side in a span. */
export interface SampledStacks {
  /** The CPU time for which one sample stands. */
  readonly sampleMs: number;
  readonly names: readonly string[];
  /** `[samples, thread, function that is charged, ...functions from the outermost]`; all but the first index `names`. */
  readonly stacks: readonly (readonly number[])[];
  /** For each stack, the nearest caller in the app's own code of a library's function; else that function again. */
  readonly callers?: readonly number[];
}

/** Returns false if the name is new and there is no room for it. */
function addTo(totalsMs: Map<string, number>, name: string, timeMs: number, maxSize: number): boolean {
  if (totalsMs.size >= maxSize && !totalsMs.has(name)) return false;
  totalsMs.set(name, (totalsMs.get(name) ?? 0) + timeMs);
  return true;
}

/** CPU time by function, over some frames. */
export class Tally {
  frames = 0;
  readonly totalsMs = new Map<string, number>();
  /** By function, and then by caller. */
  private readonly callersMs = new Map<string, Map<string, number>>();
  private samples = 0;
  private wholeMs = 0;

  /** @param thread Only the threads of that name count. */
  add({ sampleMs, names, stacks, callers }: SampledStacks, thread?: string): this {
    const { totalsMs, callersMs } = this;
    this.frames++;
    stacks.forEach(([samples, threadIndex, charged], row) => {
      if (thread !== undefined && names[threadIndex] !== thread) return;
      const [name, caller, timeMs] = [names[charged], callers?.[row] ?? charged, samples * sampleMs];
      this.samples += samples;
      this.wholeMs += timeMs;
      if (!addTo(totalsMs, name, timeMs, MAX_TALLIED_FUNCTIONS) || caller === charged) return;
      const known = callersMs.get(name) ?? new Map<string, number>();
      callersMs.set(name, known);
      addTo(known, names[caller], timeMs, MAX_TALLIED_CALLERS);
    });
    return this;
  }

  meanMs(name: string): number {
    return thousandths((this.totalsMs.get(name) ?? 0) / this.frames);
  }

  /** The few that took the most, the largest first. */
  shares(): FunctionShare[] {
    if (this.samples < MIN_SAMPLES) return [];
    return [...this.totalsMs]
      .sort((a, b) => b[1] - a[1])
      .slice(0, MAX_FUNCTIONS)
      .map(([name, totalMs]) => {
        const [caller] = [...(this.callersMs.get(name) ?? [])].find(([, ms]) => ms > totalMs / 2) ?? [];
        return { name, share: thousandths(totalMs / this.wholeMs), ...(caller !== undefined && { caller }) };
      });
  }
}
