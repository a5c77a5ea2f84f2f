import { thousandths } from '../../units';
import { sentMs } from '../observe/debts';
import { gapMs as commitGapMs, readyMs, type Life } from '../observe/life';
import { Cadence, CADENCE_WINDOW, DEFAULT_REFRESH_MS, STUTTER_FACTOR } from '../series/cadence';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { Overrun } from './miss';

/** Frames over which "what has lately been enough" is taken. */
const LEADS_KEPT = 60;
/** Of a refresh: a frame this much after the one that it was due on has missed it. */
const MISSED = 0.5;
/** A callback's time wavers more than a presentation's. */
const MISSED_BY_CALLBACK = 0.7;
/** Less is enough if the commit was late too. Some compositors then repaint at once, off their grid. */
const MISSED_WITH_COMMIT = 0.4;
/** Callbacks this close together answer frames of which only the last was used. */
const SAME_REPAINT_MS = 1;
const COMMIT_JITTER_MS = 2;
/** Of a refresh: a callback that has moved by less is not taken for late anyway. */
const MOVED = 0.6;
/** A callback's stamp has whole milliseconds, and sending it takes some. */
const STAMP_NOISE_MS = 3;
/** A fixed rate keeps its presentations at least this close to the grid of its refreshes. */
const ON_GRID_MS = 0.05;

interface Shown {
  /** For gaps; on any clock. */
  readonly stampMs: number;
  readonly timeMs: number;
  readonly refreshMs: number | undefined;
  readonly mayVary?: boolean;
  /** What a frame callback itself says. */
  readonly saidMs?: number;
  /** It came later in its refresh than the one before. */
  moved?: boolean;
}

/** Both in milliseconds since the last frame was shown. */
interface Allowance {
  readonly due: number;
  readonly lateAfter: number;
}

export type Basis = 'feedback' | 'callback';

function shownBy(basis: Basis, { showing, callback, record }: Life): Shown | undefined {
  if (basis === 'feedback') return showing;
  const timeMs = callback && sentMs(callback);
  if (timeMs === undefined) return undefined;
  return { stampMs: timeMs, timeMs, refreshMs: record.refreshMs, saidMs: callback?.stampMs };
}

/**
 * KWin moves its callbacks about within a refresh, and stamps each with the presentation before it. So the stamps
 * excuse a callback that has moved, and the next one's says whether that cost a refresh after all.
 */
function gapBetween(last: Shown, end: Shown, life: Life): number {
  const gapMs = end.stampMs - last.stampMs;
  const saidMs = (end.saidMs ?? NaN) - (last.saidMs ?? NaN);
  const movedMs = gapMs - saidMs;
  if (last.moved && movedMs < -STAMP_NOISE_MS) return saidMs;
  const { refreshMs = DEFAULT_REFRESH_MS } = end;
  const withinRefresh = movedMs > refreshMs * MOVED && movedMs < refreshMs - 1;
  end.moved = withinRefresh && saidMs > 0 && commitGapMs(life) < saidMs + movedMs / 2;
  return end.moved ? saidMs : gapMs;
}

/** A surface that runs faster than one of its outputs may be handed to that one at any frame. */
function slowerOutputMs({ surface, paced, queued }: Life, usualMs: number): number {
  const { slowestRefreshMs } = surface;
  return (paced || queued) && slowestRefreshMs > usualMs * 1.1
    ? slowestRefreshMs * (1 + MISSED_BY_CALLBACK)
    : 0;
}

/**
 * Judges by commits, where nothing says when frames were shown.
 * @param previousMs From when the frame was owed: as a rule, the commit before.
 */
export function missedCommit(life: Life, previousMs: number, usualMs: number): Overrun | undefined {
  const { paced, record, timeMs } = life;
  const refreshMs = record.refreshMs ?? (paced ? Math.min(usualMs, DEFAULT_REFRESH_MS) : DEFAULT_REFRESH_MS);
  const gapMs = timeMs - previousMs;
  if (gapMs <= Math.max(usualMs * STUTTER_FACTOR, refreshMs) || gapMs <= slowerOutputMs(life, usualMs))
    return undefined;
  return { life, startMs: previousMs, dueMs: previousMs + usualMs, endMs: timeMs, usualMs, refreshMs };
}

/** Judges by the callback of a frame after which the client gave up waiting, and drew on without asking again. */
export function missedAnswer(life: Life, usualMs: number): Overrun | undefined {
  const { timeMs: startMs, callback, record } = life;
  const endMs = (callback && sentMs(callback)) ?? startMs;
  const { refreshMs = DEFAULT_REFRESH_MS } = record;
  const mostMs = Math.max(usualMs, refreshMs);
  if (endMs - startMs <= mostMs + refreshMs * MISSED_BY_CALLBACK) return undefined;
  const lead = { leastMs: 0, usualMs, mostMs };
  const doubtful = isDoubtful('callback', life);
  return { life, startMs, dueMs: startMs + usualMs, endMs, usualMs, refreshMs, lead, doubtful };
}

/** Follows when the frames of one surface were shown, and so when each next one is due. */
export class Deadlines {
  /** The refresh of the last frame that was shown. Undefined if the output has no fixed rate. */
  refreshMs: number | undefined;
  private readonly cadence = new Cadence();
  /** From ready on the session's clock to shown on the stamps', since a log relates the two only roughly. */
  private readonly leads = new RecentValues(LEADS_KEPT);
  /** Whether each recent frame was shown off the grid of refreshes, at its usual time after the commit. */
  private readonly followed = new RecentFlags(CADENCE_WINDOW);
  private last: Shown | undefined;
  /** The first frame since `last`, if that was not this one. */
  private passedOver: Life | undefined;

  constructor(readonly basis: Basis) {}

  /** The animation stopped. */
  restart(keepCadence: boolean): void {
    this.last = this.passedOver = undefined;
    if (!keepCadence) this.cadence.clear();
  }

  /**
   * Takes the next frame, and notes on it when it was shown.
   * @returns Undefined if shown times cannot judge it.
   */
  take(life: Life, commits: Cadence): Overrun | 'on time' | undefined {
    const { basis, cadence, last } = this;
    const first = this.passedOver ?? life;
    const shown = shownBy(basis, life);
    const usualMs = cadence.usualMs;
    if (!shown) {
      this.passedOver = first;
      return last && usualMs !== undefined ? 'on time' : undefined;
    }
    this.last = shown;
    this.passedOver = undefined;
    life.record.shownMs = thousandths(shown.timeMs);
    life.record.shownBy = basis;
    // A frame that got no answer at all may well have been shown.
    if (!last || first[basis]?.answeredMs === undefined) return undefined;
    // The answer to `first` may have come after the wait for it was given up.
    const end = (first === life ? shown : shownBy(basis, first)) ?? shown;
    const gapMs = gapBetween(last, end, first);
    const leadMs = shown.stampMs - readyMs(life);
    this.refreshMs = this.followsCommits(shown, gapMs, leadMs) ? undefined : end.refreshMs;
    const repeat = gapMs < SAME_REPAINT_MS;
    const miss = repeat || usualMs === undefined ? undefined : this.miss(first, last, end, usualMs, commits);
    if (!miss && shown.timeMs >= readyMs(life) && !isDoubtful(basis, life)) this.leads.add(leadMs);
    if (!repeat) {
      cadence.add(gapMs);
      life.record.shownIntervalMs = thousandths(gapMs);
    }
    return usualMs === undefined ? undefined : (miss ?? 'on time');
  }

  /**
   * Takes a frame that asked to hear nothing, as mpv's do while an answer is outstanding. It may have been shown,
   * but not before the compositor had dealt with the one that was passed over.
   */
  takeUnasked(commits: Cadence): Overrun | undefined {
    const { basis, last, passedOver: first } = this;
    const { usualMs } = this.cadence;
    const { answeredMs, earliestMs } = first?.[basis] ?? {};
    if (first && answeredMs === undefined) return undefined;
    this.restart(true);
    if (!first || !last || answeredMs === undefined || usualMs === undefined) return undefined;
    const shown = shownBy(basis, first);
    const stampMs = last.stampMs + answeredMs - last.timeMs;
    const end = shown ?? { stampMs, timeMs: answeredMs, refreshMs: last.refreshMs };
    const miss = this.miss(first, last, end, usualMs, commits);
    if (shown) return miss;
    if (miss) return { ...miss, doubtful: earliestMs !== answeredMs };
    return missedCommit(first, first.previousMs ?? first.timeMs, commits.usualMs ?? usualMs);
  }

  /** Knows a variable rate that the compositor does not declare. */
  private followsCommits({ mayVary, refreshMs }: Shown, gapMs: number, leadMs: number): boolean {
    if (!mayVary || !refreshMs) return false;
    const offGridMs = Math.abs(gapMs - Math.round(gapMs / refreshMs) * refreshMs);
    const follows = offGridMs > ON_GRID_MS + 3 * Math.abs(leadMs - (this.leads.newest ?? Infinity));
    this.followed.add(follows);
    return (follows && offGridMs > refreshMs / 10) || this.followed.share > 0.4;
  }

  private miss(life: Life, last: Shown, end: Shown, usualMs: number, commits: Cadence): Overrun | undefined {
    const { leads, cadence, refreshMs } = this;
    const gapMs = gapBetween(last, end, life);
    const timed = life.targetMs !== undefined && this.basis === 'feedback';
    if (!timed && gapMs < usualMs + MISSED_WITH_COMMIT * (refreshMs ?? usualMs)) return undefined;
    const allowed =
      (timed ? askedGap(life, last, end, refreshMs) : undefined) ??
      this.usualGap(life, end, usualMs, commits);
    if (gapMs <= Math.max(allowed.lateAfter, slowerOutputMs(life, usualMs))) return undefined;
    const periodMs = refreshMs ?? Math.min(usualMs, DEFAULT_REFRESH_MS);
    // Where the refresh follows the client, the gaps vary and the lead does not. No frame waits for its phase.
    const variable =
      (refreshMs === undefined && this.basis === 'feedback') ||
      (!(refreshMs && cadence.usualRefreshes(refreshMs)) &&
        leads.percentile(75) - leads.percentile(25) < cadence.jitterMs / 3);
    const [leastMs, usualLeadMs, mostMs] = [5, 50, 95].map(
      (percent) => leads.percentile(percent) + end.timeMs - end.stampMs,
    );
    return {
      life,
      startMs: end.timeMs - gapMs,
      dueMs: end.timeMs - gapMs + allowed.due,
      endMs: end.timeMs,
      usualMs,
      refreshMs: periodMs,
      lead:
        leads.count === 0
          ? undefined
          : { leastMs, usualMs: usualLeadMs, mostMs: Math.max(mostMs, variable ? 0 : leastMs + periodMs) },
      doubtful: isDoubtful(this.basis, life),
    };
  }

  private usualGap(life: Life, { stampMs }: Shown, usualMs: number, commits: Cadence): Allowance {
    const { refreshMs } = this;
    const beatMs = commits.usualMs ?? usualMs;
    const intervalMs = life.previousMs === undefined ? Infinity : commitGapMs(life);
    const commitLate = intervalMs > beatMs * STUTTER_FACTOR;
    const missed = commitLate ? MISSED_WITH_COMMIT : this.basis === 'feedback' ? MISSED : MISSED_BY_CALLBACK;
    const usualRefreshes = refreshMs && this.cadence.usualRefreshes(refreshMs);
    if (!refreshMs || !usualRefreshes) {
      const floorMs =
        refreshMs === undefined ? (life.paced ? 0 : DEFAULT_REFRESH_MS) : usualMs + missed * refreshMs;
      const factor = commitLate ? 1 + MISSED_WITH_COMMIT : STUTTER_FACTOR;
      return { due: usualMs, lateAfter: Math.max(usualMs * factor, floorMs) };
    }
    const refreshes = Math.max(usualRefreshes, life.paced ? 1 : Math.ceil(beatMs / refreshMs - 0.1));
    // A slow, steady beat that is not the output's drifts across the refreshes. That step is nobody's fault.
    const drifts =
      refreshes > 1 &&
      intervalMs <= beatMs + Math.max(COMMIT_JITTER_MS, 2 * commits.jitterMs) &&
      stampMs - life.timeMs <= this.leads.percentile(5) + refreshMs + COMMIT_JITTER_MS;
    return { due: refreshes * refreshMs, lateAfter: (refreshes + (drifts ? 1 : 0) + missed) * refreshMs };
  }
}

/** The deadline that the client set itself, with commit-timing. */
function askedGap(life: Life, last: Shown, end: Shown, fixedMs: number | undefined): Allowance | undefined {
  const refreshMs = fixedMs ?? DEFAULT_REFRESH_MS;
  const targetMs = life.targetMs ?? 0;
  // A FIFO swapchain that has fallen behind asks for the next refresh that it can get. It did not choose that time.
  if (life.queued && targetMs - end.stampMs + end.timeMs - life.timeMs <= refreshMs * 1.25) return undefined;
  const askedMs = targetMs - last.stampMs;
  // A time that had passed before the last frame was shown means "as soon as possible".
  if (askedMs <= 0) return undefined;
  const due = fixedMs ? Math.ceil(askedMs / refreshMs) * refreshMs : askedMs;
  return { due, lateAfter: due + MISSED * refreshMs };
}

function isDoubtful(basis: Basis, { callback }: Life): boolean {
  return (
    basis === 'callback' &&
    callback?.earliestMs === callback?.askedMs &&
    callback?.answeredMs !== callback?.askedMs
  );
}
