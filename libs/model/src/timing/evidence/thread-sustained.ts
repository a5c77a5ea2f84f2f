import { thousandths } from '../../units';
import { culpritOf, demandOf, longest, sleeperOf, totalsOf, type Culprit } from './thread-activity';
import type { ThreadSample } from './thread-facts';
import { draws, naps, sleepOf, type Sleep } from './thread-sleep';

/** Less holds too few frames to stand for the rest. */
const MIN_SAMPLED_MS = 200;
/** Above this, where it slept in between does not matter. */
const MOSTLY_BUSY = 0.5;

/** What one side did over many frames. */
export interface Steady extends Culprit {
  /** Of its busiest drawing thread: the share of the time in which it ran or waited for a CPU. */
  readonly busyShare: number;
  /** Which of the two it did more. */
  readonly cause: 'cpu' | 'starved';
  /** Where most samples found it that found it asleep. An app that caps its own rate sleeps on a `timer`. */
  readonly asleep: Sleep['cause'] | 'timer' | undefined;
}

export function steadyIn(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
): Steady | undefined {
  const looks = samples.flatMap(({ sinceMs, timeMs, [side]: facts }) =>
    facts && sinceMs >= fromMs && timeMs <= toMs ? [{ facts, durationMs: timeMs - sinceMs }] : [],
  );
  const sampledMs = looks.reduce((total, { durationMs }) => total + durationMs, 0);
  const steps = looks.map(({ facts }) => ({
    work: facts.threads.map((thread) => ({ ...thread, thread, draws: draws(thread, facts) })),
  }));
  // A thread that never sleeps does not wake with the frames, and so is not known as a drawer.
  const busiest = totalsOf(steps).find((one) => one.draws || one.thread.tid === one.thread.pid);
  if (!busiest || sampledMs < MIN_SAMPLED_MS) return undefined;
  const sleeps = looks.flatMap(({ facts, durationMs }) => {
    const sleep = sleepOf(facts, () => false);
    return sleep ? [{ ...sleep, durationMs }] : [];
  });
  const kindOf = ({ cause, thread }: Sleep): Steady['asleep'] => (thread && naps(thread) ? 'timer' : cause);
  const most = longest(sleeps, kindOf);
  const busyShare = thousandths(Math.min(1, demandOf(busiest) / sampledMs));
  const cause = busiest.starvedMs > busiest.runningMs ? 'starved' : 'cpu';
  const sleeper = busyShare < MOSTLY_BUSY ? sleeperOf(most) : undefined;
  return {
    busyShare,
    cause,
    asleep: most.length > 0 ? kindOf(most[0]) : undefined,
    ...(sleeper ? culpritOf(most[0].cause, sleeper) : culpritOf(cause, busiest.thread)),
  };
}
