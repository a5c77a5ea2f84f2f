import { thousandths } from '../../units';
import type { Why } from '../frame';
import type { SideFacts, ThreadFacts, ThreadSample } from './thread-facts';
import { polls, sleepOf, type Sleep } from './thread-sleep';
import { stepsOf, type Step, type Work } from './thread-steps';

const MAX_THREADS = 4;
/** The probe waits at most this long for a frame before it looks. */
const MAX_PATIENCE_MS = 125;
/** A thread wakes to begin a wait and to end it. One that went back to the same wait in so many steps may be polling. */
const RESTLESS_STEPS = 3;
/** The frame that ends a rest may take this long to draw, and three times as long as the rest. */
const LAST_FRAME_MS = 100;
const LAST_FRAME_RATIO = 3;
/** A shorter sleep may be the wait for a refresh. */
const MIN_REST_MS = 16;
/** While the drawers rest, another thread counts only if it wanted a CPU for this share of the time, and got some. */
const BUSY_SHARE = 0.7;
const RUNNING_SHARE = 0.1;
/** A shorter wait for a CPU makes no frame late, and may have been for the look itself. */
const MIN_STARVED_MS = 1.5;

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

/** The thread that tells most of a span. */
export type Culprit = Pick<Why, 'thread' | 'process' | 'waitingIn' | 'wait'>;

/** What one side did in a span of time. */
export interface Activity extends Culprit {
  /** `rest`: asleep in its event loop, with its events read and no thread busy. */
  readonly cause: 'cpu' | 'starved' | Sleep['cause'];
  /** In most samples it had not read what it was sent. */
  readonly unread: boolean;
  /** Some sample in the span found it at rest while a frame was overdue. */
  readonly rested: boolean;
  /** The few that matter, the most telling first. */
  readonly threads: readonly ThreadActivity[];
}

export interface Share extends Sleep {
  readonly durationMs: number;
}

function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

export function longest(shares: readonly Share[], keyOf: (share: Share) => unknown): Share[] {
  const groups = new Map<unknown, Share[]>();
  for (const share of shares) {
    const key = keyOf(share);
    groups.set(key, [...(groups.get(key) ?? []), share]);
  }
  return [...groups.values()].sort((a, b) => timeOf(b) - timeOf(a))[0] ?? [];
}

const timeOf = (parts: readonly { durationMs: number }[]): number => sum(parts, (part) => part.durationMs);
export const demandOf = ({ runningMs, starvedMs }: Work): number => runningMs + starvedMs;

/** Drawers work one after another as a rule, but wait for a CPU all at once. */
function awakeMs({ durationMs, work }: Step): number {
  const drawers = work.filter(({ draws }) => draws);
  const runningMs = sum(drawers, (one) => one.runningMs);
  return Math.min(durationMs, runningMs + Math.max(0, ...drawers.map((one) => one.starvedMs)));
}

/** By thread, the busiest first. */
export function totalsOf(steps: readonly Pick<Step, 'work'>[]): Work[] {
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

/** The thread of the longest wait, as a sample showed it that has its commonest stack. */
export function sleeperOf(shares: readonly Share[]): ThreadFacts | undefined {
  const same = longest(shares, ({ thread }) => `${thread?.tid} ${thread?.waitingIn}`);
  const unwound = same.filter(({ thread }) => thread?.wait);
  return (longest(unwound, ({ thread }) => thread?.wait?.stack.join()).at(0) ?? same.at(0))?.thread;
}

export function culpritOf(cause: Activity['cause'], thread: ThreadFacts | undefined): Culprit {
  const { waitingIn, wait } = (['blocked', 'io', 'gpu'].includes(cause) ? thread : undefined) ?? {};
  return { thread: thread?.name, process: thread?.process, waitingIn, wait };
}

function tellingThreads(
  totals: readonly Work[],
  culprit?: ThreadFacts,
  waitingIn?: string,
): ThreadActivity[] {
  const entry = ({ pid, tid, name }: ThreadFacts): ThreadActivity => {
    const { runningMs = 0, starvedMs = 0 } = totals.find(({ thread }) => thread.tid === tid) ?? {};
    const times = { runningMs: thousandths(runningMs), starvedMs: thousandths(starvedMs) };
    return { pid, tid, name, ...times, ...(tid === culprit?.tid && waitingIn ? { waitingIn } : {}) };
  };
  const others = totals.filter((one) => one.thread.tid !== culprit?.tid && demandOf(one) > 0);
  const threads = [...(culprit ? [culprit] : []), ...others.map(({ thread }) => thread)];
  return threads.slice(0, MAX_THREADS).map(entry);
}

/**
 * Work that would have made the frame late on an idle machine too is the cause. Else it is which added more: the
 * thread's wait for a CPU, or its work beyond that of a usual frame.
 */
function awakeCause(
  { thread, runningMs, starvedMs }: Work,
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
  // Rest between frames that are on time is only the wait for the next.
  const overdue = new Set(
    samples.flatMap((one) => (one.dueMs !== undefined && one.timeMs >= fromMs ? [one[side]] : [])),
  );
  const rests = (facts: SideFacts): boolean =>
    (overdue.has(facts) || facts === lastSeen) && sleepOf(facts, restless)?.cause === 'rest';
  const lastRest = steps.findLastIndex(({ seen }) => seen.some(rests));
  const lastFrameMs =
    cause === 'rest' && lastRest >= 0 && mostMs >= MIN_REST_MS
      ? Math.min(sum(steps.slice(lastRest), awakeMs), LAST_FRAME_MS, mostMs * LAST_FRAME_RATIO)
      : 0;
  const seen = [...new Set(steps.flatMap((step) => step.seen))];
  const unread = seen.filter((facts) => facts.unread).length > seen.length / 2;
  const verdict = (found: Activity['cause'], culprit?: ThreadFacts): Activity => {
    const { thread, process, waitingIn, wait } = culpritOf(found, culprit);
    const threads = tellingThreads(totals, culprit, waitingIn);
    // A spread would give each a shape of its own, and V8 would compile the verdict anew for every one.
    return { cause: found, thread, process, waitingIn, wait, threads, unread, rested: lastRest >= 0 };
  };
  const busy = (work: Work): Activity =>
    verdict(awakeCause(work, sampledMs / (toMs - fromMs), enoughMs), work.thread);

  const drawer = totals.find(({ draws }) => draws);
  if (drawer && workingMs - lastFrameMs > (shares.length > 0 ? mostMs : sampledMs / 2)) return busy(drawer);
  if (cause !== 'rest' && cause !== 'unknown') return verdict(cause, sleeperOf(most));
  const other = totals.find(
    (one) =>
      !one.draws && demandOf(one) >= sampledMs * BUSY_SHARE && one.runningMs >= sampledMs * RUNNING_SHARE,
  );
  return other ? busy(other) : verdict(cause);
}
