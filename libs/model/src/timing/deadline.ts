import { thousandths } from '../units';
import { Cadence, DEFAULT_REFRESH_MS, STUTTER_FACTOR } from './cadence';
import { readyMs, type Life } from './life';
import { RecentValues } from './recent-values';

/** Frames over which "what has lately been enough" is taken. */
const LEADS_KEPT = 60;
/** Of a refresh: a frame this much after the one that it was due on has missed it. */
const MISSED = 0.7;
/** Callbacks this close together answer frames of which only the last was used. */
const SAME_REPAINT_MS = 1;
/** Enough for the shown times, if the commit was late too. */
const CORROBORATED_FACTOR = 1.5;
const COMMIT_JITTER_MS = 2;

/** A frame that came after its deadline. */
export interface Miss {
  /** The frame that should have been shown: the first since the last one that was. */
  readonly life: Life;
  /** The picture stayed from `startMs` to `endMs`, and should have changed at `dueMs`. */
  readonly startMs: number;
  readonly dueMs: number;
  readonly endMs: number;
  readonly usualMs: number;
  readonly refreshMs: number;
  /** From ready to shown, lately. Undefined if the times are those of commits. */
  readonly lead?: {
    readonly leastMs: number;
    readonly usualMs: number;
    /** The most that the phase of the refresh can explain. */
    readonly mostMs: number;
  };
  /** `endMs` is when a client's log has the answer, which may have come on time. */
  readonly doubtful?: boolean;
}

interface Shown {
  /** For gaps; on any clock. */
  readonly stampMs: number;
  readonly timeMs: number;
  readonly refreshMs: number | undefined;
}

export type Basis = 'feedback' | 'callback';

function shownBy(basis: Basis, { showing, callback, frame }: Life): Shown | undefined {
  if (basis === 'feedback') return showing;
  if (callback?.answeredMs === undefined) return undefined;
  // With nothing to narrow it down, the time at which a log has it is all that there is.
  const { askedMs, earliestMs = askedMs, answeredMs } = callback;
  const timeMs = earliestMs > askedMs ? earliestMs : answeredMs;
  return { stampMs: timeMs, timeMs, refreshMs: frame.refreshMs };
}

/**
 * Judges by commits, where nothing says when frames were shown.
 * @param previousMs From when the frame was owed: as a rule, the commit before.
 */
export function missedCommit(life: Life, previousMs: number, usualMs: number): Miss | undefined {
  const { paced, frame } = life;
  const refreshMs = frame.refreshMs ?? (paced ? Math.min(usualMs, DEFAULT_REFRESH_MS) : DEFAULT_REFRESH_MS);
  if (frame.timeMs - previousMs <= Math.max(usualMs * STUTTER_FACTOR, refreshMs)) return undefined;
  return { life, startMs: previousMs, dueMs: previousMs + usualMs, endMs: frame.timeMs, usualMs, refreshMs };
}

/** Follows when the frames of one surface were shown, and so when each next one is due. */
export class Deadlines {
  private readonly cadence = new Cadence();
  /** From ready on the session's clock to shown on the stamps', since a log relates the two only roughly. */
  private readonly leads = new RecentValues(LEADS_KEPT);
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
  take(life: Life, commits: Cadence): Miss | 'on time' | undefined {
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
    life.frame.shownMs = thousandths(shown.timeMs);
    life.frame.shownBy = basis;
    // A frame that got no answer at all may well have been shown.
    if (!last || first[basis]?.answeredMs === undefined) return undefined;
    // The answer to `first` may have come after the wait for it was given up.
    const end = shownBy(basis, first) ?? shown;
    const gapMs = end.stampMs - last.stampMs;
    const repeat = gapMs < SAME_REPAINT_MS;
    const miss = repeat || usualMs === undefined ? undefined : this.miss(first, last, end, usualMs, commits);
    if (!miss && shown.timeMs >= readyMs(life) && !isDoubtful(basis, life))
      this.leads.add(shown.stampMs - readyMs(life));
    if (!repeat) {
      cadence.add(gapMs);
      life.frame.shownIntervalMs = thousandths(gapMs);
    }
    return usualMs === undefined ? undefined : (miss ?? 'on time');
  }

  /**
   * Takes a frame that asked to hear nothing, as mpv's do while an answer is outstanding. It may have been shown,
   * but not before the compositor had dealt with the one that was passed over.
   */
  takeUnasked(commits: Cadence): Miss | undefined {
    const { basis, last, passedOver: first } = this;
    const { usualMs } = this.cadence;
    const { answeredMs, earliestMs } = first?.[basis] ?? {};
    if (first && answeredMs === undefined) return undefined;
    this.restart(true);
    if (!first || !last || answeredMs === undefined || usualMs === undefined) return undefined;
    const shown = shownBy(basis, first);
    const end = shown ?? { ...last, timeMs: answeredMs, stampMs: last.stampMs + answeredMs - last.timeMs };
    const miss = this.miss(first, last, end, usualMs, commits);
    return miss && !shown ? { ...miss, doubtful: earliestMs !== answeredMs } : miss;
  }

  private miss(life: Life, last: Shown, end: Shown, usualMs: number, commits: Cadence): Miss | undefined {
    const gapMs = end.stampMs - last.stampMs;
    const timed = life.targetMs !== undefined && this.basis === 'feedback';
    const { refreshMs } = end;
    if (!timed && gapMs < usualMs + (refreshMs ? MISSED * refreshMs : usualMs * (CORROBORATED_FACTOR - 1)))
      return undefined;
    const allowedMs =
      (timed ? askedGap(life, last, end) : undefined) ?? this.usualGap(life, end, usualMs, commits);
    if (allowedMs.lateAfter >= gapMs) return undefined;
    const { leads, cadence } = this;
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
      dueMs: end.timeMs - gapMs + allowedMs.due,
      endMs: end.timeMs,
      usualMs,
      refreshMs: periodMs,
      lead:
        leads.values.length === 0
          ? undefined
          : { leastMs, usualMs: usualLeadMs, mostMs: Math.max(mostMs, variable ? 0 : leastMs + periodMs) },
      doubtful: isDoubtful(this.basis, life),
    };
  }

  private usualGap(life: Life, { refreshMs, stampMs }: Shown, usualMs: number, commits: Cadence): Allowance {
    const beatMs = commits.usualMs ?? usualMs;
    const intervalMs = life.frame.timeMs - (life.previousMs ?? -Infinity);
    const usualRefreshes = refreshMs && this.cadence.usualRefreshes(refreshMs);
    if (!refreshMs || !usualRefreshes) {
      const floorMs =
        refreshMs === undefined ? (life.paced ? 0 : DEFAULT_REFRESH_MS) : usualMs + MISSED * refreshMs;
      const factor = intervalMs > beatMs * STUTTER_FACTOR ? CORROBORATED_FACTOR : STUTTER_FACTOR;
      return { due: usualMs, lateAfter: Math.max(usualMs * factor, floorMs) };
    }
    const refreshes = Math.max(usualRefreshes, life.paced ? 1 : Math.ceil(beatMs / refreshMs - 0.1));
    // A slow, steady beat that is not the output's drifts across the refreshes. That step is nobody's fault.
    const drifts =
      refreshes > 1 &&
      intervalMs <= beatMs + Math.max(COMMIT_JITTER_MS, 2 * commits.jitterMs) &&
      stampMs - life.frame.timeMs <= this.leads.percentile(5) + refreshMs + COMMIT_JITTER_MS;
    return { due: refreshes * refreshMs, lateAfter: (refreshes + (drifts ? 1 : 0) + MISSED) * refreshMs };
  }
}

/** Both in milliseconds since the last frame was shown. */
interface Allowance {
  readonly due: number;
  readonly lateAfter: number;
}

/** The deadline that the client set itself, with commit-timing. */
function askedGap(life: Life, last: Shown, end: Shown): Allowance | undefined {
  const refreshMs = end.refreshMs ?? DEFAULT_REFRESH_MS;
  const targetMs = life.targetMs ?? 0;
  // A FIFO swapchain that has fallen behind asks for the next refresh that it can get. It did not choose that time.
  if (life.queued && targetMs - end.stampMs + end.timeMs - life.frame.timeMs <= refreshMs * 1.25)
    return undefined;
  const askedMs = targetMs - last.stampMs;
  // A time that had passed before the last frame was shown means "as soon as possible".
  if (askedMs <= 0) return undefined;
  const due = end.refreshMs ? Math.ceil(askedMs / refreshMs) * refreshMs : askedMs;
  return { due, lateAfter: due + MISSED * refreshMs };
}

function isDoubtful(basis: Basis, { callback }: Life): boolean {
  return (
    basis === 'callback' &&
    callback?.earliestMs === callback?.askedMs &&
    callback?.answeredMs !== callback?.askedMs
  );
}
