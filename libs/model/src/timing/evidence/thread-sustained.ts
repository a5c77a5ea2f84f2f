import { thousandths } from '../../units';
import {
  responsibleThread,
  demandOf,
  longest,
  sleeperOf,
  totalsOf,
  type ResponsibleThread,
} from './thread-activity';
import type { ThreadSample } from './thread-facts';
import { isRenderThread, sleepsOnTimer, sleepOf, type Sleep } from './thread-sleep';

/** A shorter time holds too few frames to be representative. */
const MIN_SAMPLED_MS = 200;
/** Above this busy share, where the thread slept does not matter. */
const MOSTLY_BUSY = 0.5;

/** What one side did over many frames. */
export interface SustainedActivity extends ResponsibleThread {
  /** The share of the time in which its busiest render thread ran or waited for a CPU. */
  readonly busyShare: number;
  /** Whether that thread mostly ran or mostly waited for a CPU. */
  readonly cause: 'cpu' | 'starved';
  /** The most common kind of sleep in the samples. An app that caps its own frame rate sleeps on a `timer`. */
  readonly asleep: Sleep['cause'] | 'timer' | undefined;
}

export function sustainedActivityIn(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
): SustainedActivity | undefined {
  const sampled = samples.flatMap(({ sinceMs, timeMs, [side]: facts }) =>
    facts && sinceMs >= fromMs && timeMs <= toMs ? [{ facts, durationMs: timeMs - sinceMs }] : [],
  );
  const sampledMs = sampled.reduce((total, { durationMs }) => total + durationMs, 0);
  const steps = sampled.map(({ facts }) => ({
    work: facts.threads.map((thread) => ({ ...thread, thread, renders: isRenderThread(thread, facts) })),
  }));
  // A thread that never sleeps does not wake for each frame, and so is not recognised as a render thread.
  const busiest = totalsOf(steps).find((one) => one.renders || one.thread.tid === one.thread.pid);
  if (!busiest || sampledMs < MIN_SAMPLED_MS) return undefined;
  const sleeps = sampled.flatMap(({ facts, durationMs }) => {
    const sleep = sleepOf(facts, () => false);
    return sleep ? [{ ...sleep, durationMs }] : [];
  });
  const kindOf = ({ cause, thread }: Sleep): SustainedActivity['asleep'] =>
    thread && sleepsOnTimer(thread) ? 'timer' : cause;
  const most = longest(sleeps, kindOf);
  const busyShare = thousandths(Math.min(1, demandOf(busiest) / sampledMs));
  const cause = busiest.starvedMs > busiest.runningMs ? 'starved' : 'cpu';
  const sleeper = busyShare < MOSTLY_BUSY ? sleeperOf(most) : undefined;
  return {
    busyShare,
    cause,
    asleep: most.length > 0 ? kindOf(most[0]) : undefined,
    ...(sleeper ? responsibleThread(most[0].cause, sleeper) : responsibleThread(cause, busiest.thread)),
  };
}
