import type { Signal } from '../frame';
import { Cadence, CADENCE_WINDOW, DEFAULT_REFRESH_MS } from '../series/cadence';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { Debt, Ledger } from './debts';

/** In this order: of two that a client seems to wait for, the first is the likelier. */
const SIGNALS: readonly Signal[] = ['callback', 'release', 'feedback', 'roundtrip'];
type Ledgers = readonly [callbacks: Ledger, releases: Ledger, feedbacks: Ledger, roundtrips: Ledger];
/** A client that waits for feedback commits at about the same time after it, frame after frame. */
const IN_STEP_MS = 2;
const IN_STEP_FRAMES = 4;
/** A commit this soon after a round-trip was waiting for it. */
const AT_ONCE_MS = 1;

const REPAINT_SLACK = 1.25;

/** The compositor's part of the time between two commits. */
export interface Wait {
  readonly signal: Signal;
  readonly startMs: number;
  /** In a client's log, the wait may have ended as early as `earliestMs`. */
  readonly earliestMs: number;
  readonly endMs: number;
  /** From when the answer was later than it usually is, at any phase of the refresh. */
  readonly overdueMs: number;
}

export interface Waits {
  /** What the client is known to wait for. */
  readonly usual: Wait | undefined;
  /** What was the most overdue, if anything was. A client that stood still for as long did wait for it. */
  readonly overdue: Wait | undefined;
  /** For most of the interval, not even a round-trip was answered. */
  readonly mute: boolean;
}

/** How one kind of answer usually comes, and what follows it. */
class Habit {
  readonly durations = new RecentValues(CADENCE_WINDOW);
  /** Whether each recent frame came only after the answer. */
  readonly waited = new RecentFlags(CADENCE_WINDOW);
  readonly lags = new RecentValues(CADENCE_WINDOW);
}

/** Learns what a surface waits for before it commits. */
export class Waking {
  /** Like the ledgers, in the order of `SIGNALS`: to look one up by its name costs more than what is done with it. */
  private readonly habits: (Habit | undefined)[] = SIGNALS.map(() => undefined);
  private readonly commits = new Cadence();

  /** @param handledLate Answers are seen when the client handles them, so one that is not seen may have come. */
  constructor(private readonly handledLate: boolean) {}

  /** Whether it draws only when the compositor has answered. */
  waitsFor(signal: Signal): boolean {
    const habit = this.habits[SIGNALS.indexOf(signal)];
    if (!habit || habit.waited.share < 0.5) return false;
    const { lags } = habit;
    if (signal === 'roundtrip') return lags.percentile(50) <= AT_ONCE_MS;
    if (signal !== 'feedback') return true;
    return lags.count >= IN_STEP_FRAMES && lags.percentile(75) - lags.percentile(25) <= IN_STEP_MS;
  }

  /**
   * Learns from the interval between two commits, and returns the waits in it.
   * @param firstCallback A client that got a callback and made no frame of it was free from then on.
   */
  between(
    fromMs: number,
    toMs: number,
    ledgers: Ledgers,
    firstCallback: Debt | undefined,
    refreshMs: number | undefined,
  ): Waits {
    const { usualMs = Infinity } = this.commits;
    this.commits.add(toMs - fromMs);
    let mute = false;
    let usual: Wait | undefined;
    let overdue: Wait | undefined;
    for (let index = 0; index < SIGNALS.length; index++) {
      const signal = SIGNALS[index];
      const ledger = ledgers[index];
      if (!ledger.activeAfter(fromMs)) {
        this.habits[index]?.waited.add(false);
        continue;
      }
      const habit = (this.habits[index] ??= new Habit());
      const { durations } = habit;
      const allowedMs = allowance(
        signal,
        durations,
        refreshMs ?? Math.min(DEFAULT_REFRESH_MS, usualMs),
        usualMs,
      );
      let last: Debt | undefined;
      let open: Debt | undefined;
      for (const one of ledger.debts) {
        const { askedMs, answeredMs } = one;
        if (answeredMs === undefined) open ??= one;
        else if (answeredMs > fromMs) {
          // Answers come in order, so one that was passed over will not come.
          last = one;
          open = undefined;
          if (answeredMs > askedMs + allowedMs)
            overdue = later(overdue, this.waitOn(one, fromMs, toMs, allowedMs));
          if (signal === 'roundtrip') mute ||= (one.earliestMs ?? 0) - askedMs > (toMs - fromMs) / 2;
        }
      }
      const overtook = !last || (signal === 'callback' && open !== undefined && open.askedMs <= fromMs);
      habit.waited.add(!overtook);
      if (last?.answeredMs !== undefined) {
        durations.add(last.answeredMs - last.askedMs);
        if (signal === 'feedback' || signal === 'roundtrip') habit.lags.add(toMs - last.answeredMs);
      }
      // Only a release shows that the client had run out of buffers. For the rest it may have given up waiting.
      const gaveUp =
        signal !== 'release' && this.waitsFor(signal) && open
          ? this.waitOn(open, fromMs, toMs, allowedMs)
          : undefined;
      if (gaveUp) overdue = later(overdue, gaveUp);
      // A log has the answer to Mesa's `sync` at the next swap, whenever it came.
      if (signal === 'roundtrip' && last?.earliestMs !== last?.answeredMs) continue;
      const first = signal === 'callback' && (firstCallback?.answeredMs ?? 0) > fromMs ? firstCallback : last;
      if (!usual && (signal === 'release' || this.waitsFor(signal)))
        usual = first ? this.waitOn(first, fromMs, toMs, allowedMs) : gaveUp;
    }
    return { usual, overdue, mute };
  }

  private waitOn(
    { signal, askedMs, earliestMs, answeredMs }: Debt,
    fromMs: number,
    toMs: number,
    allowedMs: number,
  ): Wait {
    const startMs = Math.max(askedMs, fromMs);
    const endMs = answeredMs ?? toMs;
    return {
      signal,
      startMs,
      earliestMs: Math.max(startMs, earliestMs ?? (this.handledLate ? startMs : endMs)),
      endMs,
      overdueMs: Math.max(startMs, askedMs + allowedMs),
    };
  }
}

/** How long an answer may take, at the worst phase of the refresh. */
function allowance(signal: Signal, durations: RecentValues, refreshMs: number, usualMs: number): number {
  const longMs = durations.percentile(85);
  const anyPhaseMs = Math.max(
    longMs,
    durations.percentile(15) + (signal === 'roundtrip' ? AT_ONCE_MS : refreshMs),
  );
  // A callback comes with the next repaint, so a client that always waits the longest has no phase to spare.
  return signal === 'callback'
    ? Math.min(anyPhaseMs, REPAINT_SLACK * Math.max(longMs, refreshMs, usualMs))
    : anyPhaseMs;
}

function later(one: Wait | undefined, other: Wait): Wait | undefined {
  return other.endMs - other.overdueMs > (one ? one.endMs - one.overdueMs : 0) ? other : one;
}
