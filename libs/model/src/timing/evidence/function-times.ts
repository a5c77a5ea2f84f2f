import { thousandths } from '../../units';
import type { FunctionShare } from '../frame';

/** With fewer samples, the top function would be chance. */
const MIN_SAMPLES = 3;
const MAX_FUNCTIONS = 5;
/** Per surface and side. Functions that appear later are not compared. */
const MAX_TRACKED_FUNCTIONS = 512;
const MAX_TRACKED_CALLERS = 8;

/** The stacks of one side in a span. */
export interface SampledStacks {
  /** The CPU time that one sample represents. */
  readonly sampleMs: number;
  readonly names: readonly string[];
  /**
   * `[samples, thread, function that gets the time, ...functions from the outermost]`. All but the first index `names`.
   */
  readonly stacks: readonly (readonly number[])[];
  /** For each stack that ends in a library: the nearest caller in the app's own code. Otherwise the function itself. */
  readonly callers?: readonly number[];
}

/** Returns false if the name is new and there is no room for it. */
function addTo(totalsMs: Map<string, number>, name: string, timeMs: number, maxSize: number): boolean {
  if (totalsMs.size >= maxSize && !totalsMs.has(name)) return false;
  totalsMs.set(name, (totalsMs.get(name) ?? 0) + timeMs);
  return true;
}

/** CPU time by function, over some frames. */
export class FunctionTimes {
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
      if (!addTo(totalsMs, name, timeMs, MAX_TRACKED_FUNCTIONS) || caller === charged) return;
      const known = callersMs.get(name) ?? new Map<string, number>();
      callersMs.set(name, known);
      addTo(known, names[caller], timeMs, MAX_TRACKED_CALLERS);
    });
    return this;
  }

  meanMs(name: string): number {
    return thousandths((this.totalsMs.get(name) ?? 0) / this.frames);
  }

  /** The top few functions by CPU time, largest first. */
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
