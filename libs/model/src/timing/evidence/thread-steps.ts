import type { SideFacts, ThreadFacts, ThreadSample } from './thread-facts';
import { isRenderThread } from './thread-sleep';

/** The kernel accounts a running thread's time at each tick, and the slowest tick is this long. */
const TICK_MS = 10;
/** If less of the time between two samples lies in the span, their counters say too little about it. */
const MIN_SHARE = 0.25;

export interface ThreadWork {
  readonly thread: ThreadFacts;
  readonly renders: boolean;
  readonly runningMs: number;
  readonly starvedMs: number;
  readonly turns: number;
}

/** The time between two samples, as far as it lies in a span. */
export interface SampleInterval {
  readonly durationMs: number;
  readonly work: readonly ThreadWork[];
  /** The samples at its ends that lie within the span. */
  readonly seen: readonly SideFacts[];
}

/** Splits a span at the samples of one side, oldest first. Time that no samples cover is left out. */
export function stepsOf(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
): SampleInterval[] {
  const steps: SampleInterval[] = [];
  const inside = ({ timeMs }: ThreadSample): boolean => timeMs >= fromMs && timeMs <= toMs;
  /** By thread: the part of a wait for a CPU that did not fit in the step in which the kernel counted it. */
  let earlier = new Map<number, number>();
  for (let index = samples.length - 1; index > 0 && samples[index].timeMs > fromMs; index--) {
    const [start, end] = [samples[index - 1], samples[index]];
    const [before, after] = [start[side], end[side]];
    const wholeMs = end.timeMs - start.timeMs;
    const carried = earlier;
    earlier = new Map();
    if (!before || !after || end.sinceMs !== start.timeMs || wholeMs <= 0) continue;
    const durationMs = Math.min(toMs, end.timeMs) - Math.max(fromMs, start.timeMs);
    const share = durationMs / wholeMs;
    const work = after.threads.map((thread): ThreadWork => {
      const runningMs = Math.min(wholeMs, thread.runningMs);
      const countedMs = thread.starvedMs + (carried.get(thread.tid) ?? 0);
      const stillWaits =
        wholeMs > TICK_MS &&
        thread.turns === 0 &&
        before.threads.some(({ tid, state }) => tid === thread.tid && state === 'R') &&
        thread.state === 'R';
      const starvedMs = Math.min(wholeMs - runningMs, stillWaits ? Infinity : countedMs);
      earlier.set(thread.tid, Math.max(0, countedMs - starvedMs));
      return {
        thread,
        renders: isRenderThread(thread, after),
        runningMs: runningMs * share,
        starvedMs: starvedMs * share,
        turns: thread.turns * share,
      };
    });
    // Between two gaps, the counters cover frames that were on time.
    if (durationMs <= 0 || (start.dueMs === undefined && !inside(start))) continue;
    const seen = [...(inside(start) ? [before] : []), ...(inside(end) ? [after] : [])];
    if (seen.length > 0 || share >= MIN_SHARE) steps.push({ durationMs, work, seen });
  }
  return steps.reverse();
}
