import { thousandths } from '../../units';
import type { Cause } from '../events';
import type { ThreadFacts, ThreadSample } from './thread-facts';
import { polls, sleepOf, type Sleep } from './thread-sleep';
import { stepsOf, type Step, type Work } from './thread-steps';

const MAX_THREADS = 4;
/** The probe waits at most this long for a frame before it looks. */
const MAX_PATIENCE_MS = 125;
/** A thread wakes to begin a wait and to end it. One that woke in more steps than those may be polling. */
const RESTLESS_STEPS = 3;
/** The frame that ends a rest may take this long to draw, and three times as long as the rest. */
const LAST_FRAME_MS = 100;
const LAST_FRAME_RATIO = 3;
/** While the drawers rest, another thread counts only if it wanted a CPU for this share of the time, and got some. */
const BUSY_SHARE = 0.7;
const RUNNING_SHARE = 0.1;
/** So much work is a bad stutter on any machine, so it takes far more waiting to outweigh it. */
const LONG_WORK_MS = 100;
const LONG_WORK_WEIGHT = 3;

/** A thread that has just gone to sleep may not show its wait yet, so a sample that does counts for more. */
const UNKNOWN_WEIGHT = 1 / 3;

/** What one thread did in a span of time. */
export interface ThreadActivity {
  readonly pid: number;
  readonly tid: number;
  readonly name: string;
  /** On a CPU, and waiting for one, in the part of the span that was sampled. */
  readonly runningMs: number;
  readonly starvedMs: number;
  /** The kernel function in which it slept. */
  readonly waitingIn?: string;
}

/** What one side did in a span of time. */
export interface Activity {
  /** `rest`: asleep in its event loop, with its events read and no thread busy. */
  readonly cause: Exclude<Cause, 'gpu' | 'proxy'> | 'rest';
  readonly thread?: string;
  readonly waitingIn?: string;
  /** The few that matter, the most telling first. */
  readonly threads: readonly ThreadActivity[];
}

interface Share extends Sleep {
  readonly durationMs: number;
}

function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

function longest(shares: readonly Share[], keyOf: (share: Share) => unknown): Share[] {
  const groups = new Map<unknown, Share[]>();
  for (const share of shares) {
    const key = keyOf(share);
    groups.set(key, [...(groups.get(key) ?? []), share]);
  }
  return [...groups.values()].sort((a, b) => timeOf(b) - timeOf(a))[0] ?? [];
}

const timeOf = (parts: readonly { durationMs: number }[]): number => sum(parts, (part) => part.durationMs);
const demandOf = ({ runningMs, starvedMs }: Work): number => runningMs + starvedMs;

/** Drawers work one after another as a rule, but wait for a CPU all at once. */
function awakeMs({ durationMs, work }: Step): number {
  const drawers = work.filter(({ draws }) => draws);
  const runningMs = sum(drawers, (one) => one.runningMs);
  return Math.min(durationMs, runningMs + Math.max(0, ...drawers.map((one) => one.starvedMs)));
}

/** By thread, the busiest first. */
function totalsOf(steps: readonly Step[]): Work[] {
  const totals = new Map<number, Work>();
  for (const one of steps.flatMap(({ work }) => work)) {
    const { runningMs = 0, starvedMs = 0, turns = 0 } = totals.get(one.thread.tid) ?? {};
    totals.set(one.thread.tid, {
      ...one,
      runningMs: runningMs + one.runningMs,
      starvedMs: starvedMs + one.starvedMs,
      turns: turns + one.turns,
    });
  }
  return [...totals.values()].sort((a, b) => demandOf(b) - demandOf(a));
}

function described(cause: Activity['cause'], totals: readonly Work[], culprit?: ThreadFacts): Activity {
  const waitingIn = cause === 'blocked' || cause === 'io' ? culprit?.waitingIn : undefined;
  const entry = ({ pid, tid, name }: ThreadFacts): ThreadActivity => {
    const { runningMs = 0, starvedMs = 0 } = totals.find(({ thread }) => thread.tid === tid) ?? {};
    const times = { runningMs: thousandths(runningMs), starvedMs: thousandths(starvedMs) };
    return { pid, tid, name, ...times, ...(tid === culprit?.tid && waitingIn ? { waitingIn } : {}) };
  };
  const others = totals.filter((one) => one.thread.tid !== culprit?.tid && demandOf(one) > 0);
  const threads = [...(culprit ? [culprit] : []), ...others.map(({ thread }) => thread)];
  return { cause, thread: culprit?.name, waitingIn, threads: threads.slice(0, MAX_THREADS).map(entry) };
}

/** Which added more to the span: the thread's wait for a CPU, or its work beyond that of a usual frame. */
function awakeCause({ thread, runningMs, starvedMs }: Work, sampledShare: number): 'cpu' | 'starved' {
  const extraMs = runningMs - (thread.usualMs ?? 0) * sampledShare;
  const weighedMs = extraMs > LONG_WORK_MS ? extraMs * LONG_WORK_WEIGHT : extraMs;
  return starvedMs > Math.max(runningMs / 4, weighedMs) ? 'starved' : 'cpu';
}

/** Undefined unless the samples cover at least half of the time for which a frame was overdue. */
export function activityIn(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
): Activity | undefined {
  const steps = stepsOf(samples, side, fromMs, toMs);
  const totals = totalsOf(steps);
  const wokeIn = (tid: number): number =>
    steps.filter(({ work }) => work.some((one) => one.thread.tid === tid && one.turns > 0)).length;
  const pollers = totals
    .filter(({ thread, turns }) => polls(turns, timeOf(steps)) && wokeIn(thread.tid) >= RESTLESS_STEPS)
    .map(({ thread }) => thread.tid);
  const restless = ({ tid }: ThreadFacts): boolean => pollers.includes(tid);
  // What sleeps at the last sample of an open gap sleeps on, as far as is known.
  const last = samples.at(-1);
  const lastSeen = last?.dueMs !== undefined && last.timeMs < toMs ? last[side] : undefined;
  if (last && lastSeen && sleepOf(lastSeen, restless))
    steps.push({ durationMs: toMs - Math.max(fromMs, last.timeMs), work: [], seen: [lastSeen] });
  const sampledMs = timeOf(steps);
  const dueMs = samples.find((one) => one.timeMs >= fromMs && one.dueMs !== undefined)?.dueMs ?? fromMs;
  const overdueMs = toMs - Math.min(Math.max(fromMs, dueMs), fromMs + MAX_PATIENCE_MS);
  if (sampledMs <= 0 || sampledMs < overdueMs / 2) return undefined;

  const sleeps = steps.map(({ seen }) => seen.flatMap((facts) => sleepOf(facts, restless) ?? []));
  const shares = steps.flatMap((step, index) =>
    sleeps[index].map((sleep) => ({
      ...sleep,
      durationMs:
        ((step.durationMs - awakeMs(step)) / sleeps[index].length) *
        (sleep.cause === 'unknown' ? UNKNOWN_WEIGHT : 1),
    })),
  );
  const workingMs = sum(steps, awakeMs);
  const most = longest(shares, ({ cause }) => cause);
  // Sleep that fell between two samples is taken to be like the sleep that was seen.
  const mostMs = ((sampledMs - workingMs) * timeOf(most)) / (timeOf(shares) || 1);
  const cause = most[0]?.cause ?? 'unknown';
  const lastRest = sleeps.findLastIndex((seen) => seen.some((sleep) => sleep.cause === 'rest'));
  const lastFrameMs =
    cause === 'rest'
      ? Math.min(sum(steps.slice(lastRest), awakeMs), LAST_FRAME_MS, mostMs * LAST_FRAME_RATIO)
      : 0;
  const busy = (work: Work): Activity =>
    described(awakeCause(work, sampledMs / (toMs - fromMs)), totals, work.thread);

  const drawer = totals.find(({ draws }) => draws);
  if (drawer && workingMs - lastFrameMs > (shares.length > 0 ? mostMs : sampledMs / 2)) return busy(drawer);
  if (cause !== 'rest' && cause !== 'unknown')
    return described(
      cause,
      totals,
      longest(most, ({ thread }) => `${thread?.tid} ${thread?.waitingIn}`)[0].thread,
    );
  const other = totals.find(
    (one) =>
      !one.draws && demandOf(one) >= sampledMs * BUSY_SHARE && one.runningMs >= sampledMs * RUNNING_SHARE,
  );
  return other ? busy(other) : described(cause, totals);
}
