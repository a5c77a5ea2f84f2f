import type { SideFacts, ThreadFacts, ThreadSample } from './thread-facts';
import { draws } from './thread-sleep';

/** A running thread's time is counted at each tick of the kernel, and the slowest tick is this long. */
const TICK_MS = 10;
/** The counts between two samples say too little of a smaller part of that time. */
const MIN_SHARE = 0.25;

export interface Work {
  readonly thread: ThreadFacts;
  readonly draws: boolean;
  readonly runningMs: number;
  readonly starvedMs: number;
  readonly turns: number;
}

/** The time between two samples, as far as it lies in a span. */
export interface Step {
  readonly durationMs: number;
  readonly work: readonly Work[];
  /** The samples at its ends that tell of the span. */
  readonly seen: readonly SideFacts[];
}

/** What the samples of one side say about a span, oldest first. Time of which they say nothing has no step. */
export function stepsOf(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
): Step[] {
  const steps: Step[] = [];
  const inside = ({ timeMs }: ThreadSample): boolean => timeMs >= fromMs && timeMs <= toMs;
  /** Waits for a CPU that were too long for the step in which they were counted, by thread. */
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
    const work = after.threads.map((thread): Work => {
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
        draws: draws(thread, after),
        runningMs: runningMs * share,
        starvedMs: starvedMs * share,
        turns: thread.turns * share,
      };
    });
    // Between two gaps the counts are of frames that were on time.
    if (durationMs <= 0 || (start.dueMs === undefined && !inside(start))) continue;
    const seen = [...(inside(start) ? [before] : []), ...(inside(end) ? [after] : [])];
    if (seen.length > 0 || share >= MIN_SHARE) steps.push({ durationMs, work, seen });
  }
  return steps.reverse();
}
