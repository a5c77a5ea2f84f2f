import { thousandths } from '../../units';
import { sentMs } from '../observe/replies';
import { gapMs as commitGapMs, readyMs, type FrameTimeline } from '../observe/frame-timeline';
import { Cadence, CADENCE_WINDOW, DEFAULT_REFRESH_MS, STUTTER_FACTOR } from '../series/cadence';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { MissedDeadline } from './miss';

/** The number of recent frames whose lead times are kept. A lead time is from ready to shown. */
const LEADS_KEPT = 60;
/** In refreshes: a frame that is shown this long after the refresh that it was due on has missed it. */
const MISSED = 0.5;
/** A callback's time has more jitter than a presentation's. */
const MISSED_BY_CALLBACK = 0.7;
/** A lower threshold applies if the commit was late too. Some compositors then repaint at once, between refreshes. */
const MISSED_WITH_COMMIT = 0.4;
/** Callbacks this close together come from one repaint, which used only the last of their frames. */
const SAME_REPAINT_MS = 1;
const COMMIT_JITTER_MS = 2;
/** In refreshes: a callback that has shifted by less does not count as late anyway. */
const MOVED = 0.6;
/** A callback's timestamp has whole milliseconds, and sending it takes some time. */
const STAMP_NOISE_MS = 3;
/** At a fixed rate, presentations are at least this close to a whole number of refreshes apart. */
const ON_GRID_MS = 0.05;
/** The flag of `wp_presentation_feedback.presented` for a timestamp that the display hardware gave. */
const HW_CLOCK = 2;

interface Shown {
  /** Used only for differences, so it may be on any clock. */
  readonly stampMs: number;
  readonly timeMs: number;
  readonly refreshMs: number | undefined;
  /** The timestamp in a frame callback. */
  readonly callbackStampMs?: number;
  /** The callback came later in its refresh than the previous one did. */
  moved?: boolean;
}

/** Both in milliseconds since the last frame was shown. */
interface AllowedGap {
  readonly due: number;
  readonly lateAfter: number;
}

export type ShownTimeSource = 'feedback' | 'callback';

function shownBy(source: ShownTimeSource, { presented, callback, record }: FrameTimeline): Shown | undefined {
  if (source === 'feedback') return presented;
  const timeMs = callback && sentMs(callback);
  if (timeMs === undefined) return undefined;
  return { stampMs: timeMs, timeMs, refreshMs: record.refreshMs, callbackStampMs: callback?.stampMs };
}

/**
 * KWin shifts its callbacks within a refresh, and stamps each with the preceding presentation. So the timestamps are
 * used for a callback that has shifted, and the next callback's timestamp shows whether a refresh was lost after all.
 */
function gapBetween(last: Shown, end: Shown, timeline: FrameTimeline): number {
  const gapMs = end.stampMs - last.stampMs;
  const callbackStampMs = (end.callbackStampMs ?? NaN) - (last.callbackStampMs ?? NaN);
  const movedMs = gapMs - callbackStampMs;
  if (last.moved && movedMs < -STAMP_NOISE_MS) return callbackStampMs;
  const { refreshMs = DEFAULT_REFRESH_MS } = end;
  const withinRefresh = movedMs > refreshMs * MOVED && movedMs < refreshMs - 1;
  end.moved = withinRefresh && callbackStampMs > 0 && commitGapMs(timeline) < callbackStampMs + movedMs / 2;
  return end.moved ? callbackStampMs : gapMs;
}

/**
 * The compositor may switch a surface to a slower one of its outputs at any frame, so that output's interval is
 * allowed.
 */
function slowerOutputMs({ surface, paced, queued }: FrameTimeline, usualMs: number): number {
  const { slowestRefreshMs } = surface;
  return (paced || queued) && slowestRefreshMs > usualMs * 1.1
    ? slowestRefreshMs * (1 + MISSED_BY_CALLBACK)
    : 0;
}

/**
 * Detects a late frame from commit times, for when nothing says when frames were shown.
 * @param previousMs The start of the frame's interval: usually the previous commit.
 */
export function missedCommit(
  timeline: FrameTimeline,
  previousMs: number,
  usualMs: number,
): MissedDeadline | undefined {
  const { paced, record, timeMs } = timeline;
  const refreshMs = record.refreshMs ?? (paced ? Math.min(usualMs, DEFAULT_REFRESH_MS) : DEFAULT_REFRESH_MS);
  const gapMs = timeMs - previousMs;
  if (gapMs <= Math.max(usualMs * STUTTER_FACTOR, refreshMs) || gapMs <= slowerOutputMs(timeline, usualMs))
    return undefined;
  return { timeline, startMs: previousMs, dueMs: previousMs + usualMs, endMs: timeMs, usualMs, refreshMs };
}

/**
 * Detects a late frame callback that the client stopped waiting for, after which it drew without requesting another.
 */
export function missedCallback(timeline: FrameTimeline, usualMs: number): MissedDeadline | undefined {
  const { timeMs: startMs, callback, record } = timeline;
  const endMs = (callback && sentMs(callback)) ?? startMs;
  const { refreshMs = DEFAULT_REFRESH_MS } = record;
  const mostMs = Math.max(usualMs, refreshMs);
  if (endMs - startMs <= mostMs + refreshMs * MISSED_BY_CALLBACK) return undefined;
  const lead = { leastMs: 0, usualMs, mostMs };
  const doubtful = isDoubtful('callback', timeline);
  return { timeline, startMs, dueMs: startMs + usualMs, endMs, usualMs, refreshMs, lead, doubtful };
}

/** Tracks when the frames of one surface were shown, and from that, when the next one is due. */
export class FrameDeadlines {
  /** The refresh interval at the last frame that was shown. Undefined if the output has no fixed rate. */
  refreshMs: number | undefined;
  private readonly cadence = new Cadence();
  /**
   * Lead times: from ready on the session's clock to shown on the timestamps' clock. A log relates the two only
   * roughly.
   */
  private readonly leads = new RecentValues(LEADS_KEPT);
  /** Whether each recent frame was shown between refreshes, at its usual delay after the commit. */
  private readonly followed = new RecentFlags(CADENCE_WINDOW);
  private last: Shown | undefined;
  /** The first frame since `last` that was not shown. */
  private firstUnshown: FrameTimeline | undefined;

  constructor(readonly source: ShownTimeSource) {}

  /** Call when the animation has stopped. */
  restart(keepCadence: boolean): void {
    this.last = this.firstUnshown = undefined;
    if (!keepCadence) this.cadence.clear();
  }

  /**
   * Processes the next frame, and writes its shown time into its record.
   * @returns Undefined if shown times cannot tell whether it was late.
   */
  take(timeline: FrameTimeline, commits: Cadence): MissedDeadline | 'on time' | undefined {
    const { source, cadence, last } = this;
    const first = this.firstUnshown ?? timeline;
    const shown = shownBy(source, timeline);
    const usualMs = cadence.usualMs;
    if (!shown) {
      this.firstUnshown = first;
      return last && usualMs !== undefined ? 'on time' : undefined;
    }
    this.last = shown;
    this.firstUnshown = undefined;
    timeline.record.shownMs = thousandths(shown.timeMs);
    timeline.record.shownBy = source;
    // A frame that got no reply at all may still have been shown.
    if (!last || first[source]?.answeredMs === undefined) return undefined;
    // The reply for `first` may have arrived after its classification stopped waiting.
    const end = (first === timeline ? shown : shownBy(source, first)) ?? shown;
    const gapMs = gapBetween(last, end, first);
    const leadMs = shown.stampMs - readyMs(timeline);
    this.refreshMs = this.followsCommits(timeline, gapMs, leadMs) ? undefined : end.refreshMs;
    const repeat = gapMs < SAME_REPAINT_MS;
    const miss = repeat || usualMs === undefined ? undefined : this.miss(first, last, end, usualMs, commits);
    if (!miss && shown.timeMs >= readyMs(timeline) && !isDoubtful(source, timeline)) this.leads.add(leadMs);
    if (!repeat) {
      cadence.add(gapMs);
      timeline.record.shownIntervalMs = thousandths(gapMs);
    }
    return usualMs === undefined ? undefined : (miss ?? 'on time');
  }

  /**
   * Processes a frame that requested neither a callback nor feedback, as mpv's do while a reply is outstanding. It may
   * have been shown, but not before the compositor dealt with `firstUnshown`.
   */
  takeWithoutReply(commits: Cadence): MissedDeadline | undefined {
    const { source, last, firstUnshown: first } = this;
    const { usualMs } = this.cadence;
    const { answeredMs, earliestMs } = first?.[source] ?? {};
    if (first && answeredMs === undefined) return undefined;
    this.restart(true);
    if (!first || !last || answeredMs === undefined || usualMs === undefined) return undefined;
    const shown = shownBy(source, first);
    const stampMs = last.stampMs + answeredMs - last.timeMs;
    const end = shown ?? { stampMs, timeMs: answeredMs, refreshMs: last.refreshMs };
    const miss = this.miss(first, last, end, usualMs, commits);
    if (shown) return miss;
    if (miss) return { ...miss, doubtful: earliestMs !== answeredMs };
    return missedCommit(first, first.previousMs ?? first.timeMs, commits.usualMs ?? usualMs);
  }

  /** Detects a variable refresh rate that the compositor does not declare. */
  private followsCommits({ presented, record }: FrameTimeline, gapMs: number, leadMs: number): boolean {
    const { mayVary, refreshMs } = presented ?? {};
    if (this.source !== 'feedback' || !mayVary || !refreshMs) return false;
    const offGridMs = Math.abs(gapMs - Math.round(gapMs / refreshMs) * refreshMs);
    const leadChangeMs = Math.abs(leadMs - (this.leads.values.at(-1) ?? Infinity));
    // Hardware timestamps have no jitter, so they show a variable rate even if the app's pace is nearly on the grid.
    const exact = (record.flags ?? 0) & HW_CLOCK;
    const follows = offGridMs > (exact ? Math.max(ON_GRID_MS, leadChangeMs) : ON_GRID_MS + 3 * leadChangeMs);
    this.followed.add(follows);
    return (follows && offGridMs > refreshMs / 10) || this.followed.share > 0.4;
  }

  private miss(
    timeline: FrameTimeline,
    last: Shown,
    end: Shown,
    usualMs: number,
    commits: Cadence,
  ): MissedDeadline | undefined {
    const { leads, cadence, refreshMs } = this;
    const gapMs = gapBetween(last, end, timeline);
    const timed = timeline.targetMs !== undefined && this.source === 'feedback';
    if (!timed && gapMs < usualMs + MISSED_WITH_COMMIT * (refreshMs ?? usualMs)) return undefined;
    const allowed =
      (timed ? requestedGap(timeline, last, end, refreshMs) : undefined) ??
      this.usualGap(timeline, end, usualMs, commits);
    if (gapMs <= Math.max(allowed.lateAfter, slowerOutputMs(timeline, usualMs))) return undefined;
    const periodMs = refreshMs ?? Math.min(usualMs, DEFAULT_REFRESH_MS);
    // With a variable refresh rate, the gaps vary and the lead time does not: no frame waits for the next refresh.
    const variable =
      (refreshMs === undefined && this.source === 'feedback') ||
      (!(refreshMs && cadence.usualRefreshes(refreshMs)) &&
        leads.percentile(75) - leads.percentile(25) < cadence.jitterMs / 3);
    const [leastMs, usualLeadMs, mostMs] = [5, 50, 95].map(
      (percent) => leads.percentile(percent) + end.timeMs - end.stampMs,
    );
    return {
      timeline,
      startMs: end.timeMs - gapMs,
      dueMs: end.timeMs - gapMs + allowed.due,
      endMs: end.timeMs,
      usualMs,
      refreshMs: periodMs,
      lead:
        leads.count === 0
          ? undefined
          : { leastMs, usualMs: usualLeadMs, mostMs: Math.max(mostMs, variable ? 0 : leastMs + periodMs) },
      doubtful: isDoubtful(this.source, timeline),
    };
  }

  private usualGap(
    timeline: FrameTimeline,
    { stampMs }: Shown,
    usualMs: number,
    commits: Cadence,
  ): AllowedGap {
    const { refreshMs } = this;
    const commitIntervalMs = commits.usualMs ?? usualMs;
    const intervalMs = timeline.previousMs === undefined ? Infinity : commitGapMs(timeline);
    const commitLate = intervalMs > commitIntervalMs * STUTTER_FACTOR;
    const missed = commitLate ? MISSED_WITH_COMMIT : this.source === 'feedback' ? MISSED : MISSED_BY_CALLBACK;
    const usualRefreshes = refreshMs && this.cadence.usualRefreshes(refreshMs);
    if (!refreshMs || !usualRefreshes) {
      const floorMs =
        refreshMs === undefined ? (timeline.paced ? 0 : DEFAULT_REFRESH_MS) : usualMs + missed * refreshMs;
      const factor = commitLate ? 1 + MISSED_WITH_COMMIT : STUTTER_FACTOR;
      return { due: usualMs, lateAfter: Math.max(usualMs * factor, floorMs) };
    }
    const refreshes = Math.max(
      usualRefreshes,
      timeline.paced ? 1 : Math.ceil(commitIntervalMs / refreshMs - 0.1),
    );
    // A slow, steady frame rate that does not divide the output's sometimes slips by one refresh. That is not a
    // stutter.
    const drifts =
      refreshes > 1 &&
      intervalMs <= commitIntervalMs + Math.max(COMMIT_JITTER_MS, 2 * commits.jitterMs) &&
      stampMs - timeline.timeMs <= this.leads.percentile(5) + refreshMs + COMMIT_JITTER_MS;
    return { due: refreshes * refreshMs, lateAfter: (refreshes + (drifts ? 1 : 0) + missed) * refreshMs };
  }
}

/** The deadline that the client set itself, with commit-timing. */
function requestedGap(
  timeline: FrameTimeline,
  last: Shown,
  end: Shown,
  fixedMs: number | undefined,
): AllowedGap | undefined {
  const refreshMs = fixedMs ?? DEFAULT_REFRESH_MS;
  const targetMs = timeline.targetMs ?? 0;
  // A FIFO swapchain that has fallen behind requests the next possible refresh. That is not a deadline that the app
  // chose.
  if (timeline.queued && targetMs - end.stampMs + end.timeMs - timeline.timeMs <= refreshMs * 1.25)
    return undefined;
  const askedMs = targetMs - last.stampMs;
  // A time that had passed before the last frame was shown means "as soon as possible".
  if (askedMs <= 0) return undefined;
  const due = fixedMs ? Math.ceil(askedMs / refreshMs) * refreshMs : askedMs;
  return { due, lateAfter: due + MISSED * refreshMs };
}

function isDoubtful(source: ShownTimeSource, { callback }: FrameTimeline): boolean {
  return (
    source === 'callback' &&
    callback?.earliestMs === callback?.requestedMs &&
    callback?.answeredMs !== callback?.requestedMs
  );
}
