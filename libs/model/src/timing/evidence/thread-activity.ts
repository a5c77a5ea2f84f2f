import { thousandths } from '../../units';
import type { Diagnosis } from '../frame';
import type { SideFacts, ThreadFacts, ThreadSample } from './thread-facts';
import { polls, sleepOf, type Sleep } from './thread-sleep';
import { stepsOf, type SampleInterval, type ThreadWork } from './thread-steps';

const MAX_THREADS = 4;
/** The probe waits at most this long for a frame before it starts sampling. */
const MAX_SAMPLING_DELAY_MS = 125;
/**
 * A thread wakes to begin a wait and to end it. One that returned to the same wait in this many steps may be polling.
 */
const POLLING_STEPS = 3;
/** The frame that ends an idle period may take this long to draw, and at most three times as long as that period. */
const LAST_FRAME_MS = 100;
const LAST_FRAME_RATIO = 3;
/** A shorter sleep may be the wait for a refresh. */
const MIN_REST_MS = 16;
/**
 * While the render threads are idle, another thread counts only if it was runnable for the first share of the time, and
 * ran for the second.
 */
const BUSY_SHARE = 0.7;
const RUNNING_SHARE = 0.1;
/** A shorter wait for a CPU makes no frame late, and the sampling itself may have caused it. */
const MIN_STARVED_MS = 1.5;

/** A thread that has just gone to sleep may not show its wait yet, so a sample with no known wait has less weight. */
const UNKNOWN_WEIGHT = 1 / 3;

/** What one thread did in a span of time. */
export interface ThreadActivity {
  readonly pid: number;
  readonly tid: number;
  readonly name: string;
  /** Time on a CPU, and time waiting for one, in the part of the span that was sampled. */
  readonly runningMs: number;
  readonly starvedMs: number;
  /** The kernel function in which it slept. */
  readonly waitingIn?: string;
}

/** The thread that best explains a span. */
export type ResponsibleThread = Pick<Diagnosis, 'thread' | 'process' | 'waitingIn' | 'wait'>;

/** What one side did in a span of time. */
export interface Activity extends ResponsibleThread {
  /** `rest`: asleep in its event loop, with its events read and no thread busy. */
  readonly cause: 'cpu' | 'starved' | Sleep['cause'];
  /** In most samples its socket had unread data. */
  readonly unread: boolean;
  /** Some sample in the span found it idle while a frame was overdue. */
  readonly rested: boolean;
  /** The few threads that matter, the most relevant first. */
  readonly threads: readonly ThreadActivity[];
}

export interface TimedSleep extends Sleep {
  readonly durationMs: number;
}

function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

export function longest(shares: readonly TimedSleep[], keyOf: (share: TimedSleep) => unknown): TimedSleep[] {
  const groups = new Map<unknown, TimedSleep[]>();
  for (const share of shares) {
    const key = keyOf(share);
    groups.set(key, [...(groups.get(key) ?? []), share]);
  }
  return [...groups.values()].sort((a, b) => timeOf(b) - timeOf(a))[0] ?? [];
}

const timeOf = (parts: readonly { durationMs: number }[]): number => sum(parts, (part) => part.durationMs);
export const demandOf = ({ runningMs, starvedMs }: ThreadWork): number => runningMs + starvedMs;

/** Render threads usually run one after another, but wait for a CPU at the same time. */
function awakeMs({ durationMs, work }: SampleInterval): number {
  const renderThreads = work.filter(({ renders }) => renders);
  const runningMs = sum(renderThreads, (one) => one.runningMs);
  return Math.min(durationMs, runningMs + Math.max(0, ...renderThreads.map((one) => one.starvedMs)));
}

/** By thread, the busiest first. */
export function totalsOf(steps: readonly Pick<SampleInterval, 'work'>[]): ThreadWork[] {
  const totals = new Map<number, ThreadWork>();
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

/** The thread with the longest wait, taken from a sample that has its most common stack. */
export function sleeperOf(shares: readonly TimedSleep[]): ThreadFacts | undefined {
  const same = longest(shares, ({ thread }) => `${thread?.tid} ${thread?.waitingIn}`);
  const unwound = same.filter(({ thread }) => thread?.wait);
  return (longest(unwound, ({ thread }) => thread?.wait?.stack.join()).at(0) ?? same.at(0))?.thread;
}

export function responsibleThread(
  cause: Activity['cause'],
  thread: ThreadFacts | undefined,
): ResponsibleThread {
  const { waitingIn, wait } = (['blocked', 'io', 'gpu'].includes(cause) ? thread : undefined) ?? {};
  return { thread: thread?.name, process: thread?.process, waitingIn, wait };
}

function relevantThreads(
  totals: readonly ThreadWork[],
  responsible?: ThreadFacts,
  waitingIn?: string,
): ThreadActivity[] {
  const entry = ({ pid, tid, name }: ThreadFacts): ThreadActivity => {
    const { runningMs = 0, starvedMs = 0 } = totals.find(({ thread }) => thread.tid === tid) ?? {};
    const times = { runningMs: thousandths(runningMs), starvedMs: thousandths(starvedMs) };
    return { pid, tid, name, ...times, ...(tid === responsible?.tid && waitingIn ? { waitingIn } : {}) };
  };
  const others = totals.filter((one) => one.thread.tid !== responsible?.tid && demandOf(one) > 0);
  const threads = [...(responsible ? [responsible] : []), ...others.map(({ thread }) => thread)];
  return threads.slice(0, MAX_THREADS).map(entry);
}

/**
 * The cause is `cpu` if the work would have made the frame late on an idle machine too. Otherwise it is whichever added
 * more time: the wait for a CPU, or the work beyond that of a usual frame.
 */
function awakeCause(
  { thread, runningMs, starvedMs }: ThreadWork,
  sampledShare: number,
  enoughMs: number,
): 'cpu' | 'starved' {
  const extraMs = runningMs - (thread.usualMs ?? 0) * sampledShare;
  if (runningMs >= enoughMs && extraMs >= enoughMs / 2) return 'cpu';
  return starvedMs > Math.max(runningMs / 4, extraMs, MIN_STARVED_MS) ? 'starved' : 'cpu';
}

/** Undefined unless the samples cover at least half of the time for which a frame was overdue. */
export function activityIn(
  samples: readonly ThreadSample[],
  side: 'app' | 'compositor',
  fromMs: number,
  toMs: number,
  enoughMs: number,
): Activity | undefined {
  const steps = stepsOf(samples, side, fromMs, toMs);
  const totals = totalsOf(steps);
  const wokeIn = (tid: number): number => {
    const woken = steps.flatMap(({ work }) => work.filter((one) => one.thread.tid === tid && one.turns > 0));
    const waits = woken.flatMap(({ thread }) => thread.waitingIn ?? []);
    return Math.max(0, ...waits.map((wait) => waits.filter((other) => other === wait).length));
  };
  const pollers = totals
    .filter(({ thread, turns }) => polls(turns, timeOf(steps)) && wokeIn(thread.tid) >= POLLING_STEPS)
    .map(({ thread }) => thread.tid);
  const isPolling = ({ tid }: ThreadFacts): boolean => pollers.includes(tid);
  // A side that sleeps at the last sample of an unfinished gap is assumed to keep sleeping.
  const last = samples.at(-1);
  const lastSeen = last?.dueMs !== undefined && last.timeMs < toMs ? last[side] : undefined;
  if (last && lastSeen && sleepOf(lastSeen, isPolling))
    steps.push({ durationMs: toMs - Math.max(fromMs, last.timeMs), work: [], seen: [lastSeen] });
  const sampledMs = timeOf(steps);
  const dueMs = samples.find((one) => one.timeMs >= fromMs && one.dueMs !== undefined)?.dueMs ?? fromMs;
  const overdueMs = toMs - Math.min(Math.max(fromMs, dueMs), fromMs + MAX_SAMPLING_DELAY_MS);
  if (sampledMs <= 0 || sampledMs < overdueMs / 2) return undefined;

  const sleeps = steps.map(({ seen }) => seen.flatMap((facts) => sleepOf(facts, isPolling) ?? []));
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
  // Sleep between two samples is assumed to be of the same kinds as the sleep that was sampled.
  const mostMs = ((sampledMs - workingMs) * timeOf(most)) / (timeOf(shares) || 1);
  const cause = most[0]?.cause ?? 'unknown';
  // Idle time between frames that are on time is only the wait for the next frame, so it does not count.
  const overdue = new Set(
    samples.flatMap((one) => (one.dueMs !== undefined && one.timeMs >= fromMs ? [one[side]] : [])),
  );
  const rests = (facts: SideFacts): boolean =>
    (overdue.has(facts) || facts === lastSeen) && sleepOf(facts, isPolling)?.cause === 'rest';
  const lastRest = steps.findLastIndex(({ seen }) => seen.some(rests));
  const lastFrameMs =
    cause === 'rest' && lastRest >= 0 && mostMs >= MIN_REST_MS
      ? Math.min(sum(steps.slice(lastRest), awakeMs), LAST_FRAME_MS, mostMs * LAST_FRAME_RATIO)
      : 0;
  const seen = [...new Set(steps.flatMap((step) => step.seen))];
  const unread = seen.filter((facts) => facts.unread).length > seen.length / 2;
  const activity = (found: Activity['cause'], responsible?: ThreadFacts): Activity => {
    const { thread, process, waitingIn, wait } = responsibleThread(found, responsible);
    const threads = relevantThreads(totals, responsible, waitingIn);
    // No object spread: it would give each result its own hidden class, and V8 would keep recompiling the verdict
    // rules.
    return { cause: found, thread, process, waitingIn, wait, threads, unread, rested: lastRest >= 0 };
  };
  const busy = (work: ThreadWork): Activity =>
    activity(awakeCause(work, sampledMs / (toMs - fromMs), enoughMs), work.thread);

  const renderThread = totals.find(({ renders }) => renders);
  if (renderThread && workingMs - lastFrameMs > (shares.length > 0 ? mostMs : sampledMs / 2))
    return busy(renderThread);
  if (cause !== 'rest' && cause !== 'unknown') return activity(cause, sleeperOf(most));
  const other = totals.find(
    (one) =>
      !one.renders && demandOf(one) >= sampledMs * BUSY_SHARE && one.runningMs >= sampledMs * RUNNING_SHARE,
  );
  return other ? busy(other) : activity(cause);
}
