/** Was a frame due at all? If not, the gap before this one is a pause. */
import type { Activity } from '../evidence/threads';
import type { Reason } from '../frame';
import { freeSinceMs, gapMs, type FrameTimeline } from '../observe/frame-timeline';
import type { PacingState } from '../pace/pace';
import { ANIMATING_MAX_MS, STUTTER_FACTOR } from '../series/cadence';
import { firstToDecide, rule, type VerdictRule, type EvidenceView } from './rule';
import { reportedHidden, visibilityDuring } from './visibility';

/** Without the probes, a client that draws nothing for this long is taken to have had nothing to draw. */
const IDLE_MS = 1000;
/** A surface with no usual interval counts as idle after this long without a frame. */
const REST_MS = 20;
/** A frame that follows input by more than this, and by more than two intervals, was delayed by something else too. */
const PROMPT_MS = 50;
/** This many frames on other surfaces show that a client was neither hung nor behind. */
export const OTHER_FRAMES = 4;
/** While other windows draw, a thread counts as busy with this window only if it ran for this share of the time. */
const ALL_THE_TIME = 0.9;

interface Gap {
  readonly timeline: FrameTimeline;
  readonly previousMs: number;
  readonly usualMs: number | undefined;
  readonly evidence: EvidenceView;
  /** A hang during the gap ended with the app idle. */
  readonly becameIdle: boolean;
  /** What the app did while it was free to draw, if that was most of the gap. */
  readonly app: Activity | undefined;
  /** The app or wlhax was seen to be delayed during an animation. */
  readonly delayed: boolean;
}

/** The gap is long, and mostly the client's own time. Only its threads can show whether it was idle or hung. */
export function isIdleOrHung(timeline: FrameTimeline, { usualMs, hasAnimated }: PacingState): boolean {
  const long = gapMs(timeline) > (usualMs === undefined ? ANIMATING_MAX_MS : usualMs * STUTTER_FACTOR);
  return (
    long &&
    (hasAnimated || usualMs !== undefined) &&
    timeline.timeMs - freeSinceMs(timeline) > (gapMs(timeline) - (usualMs ?? 0)) / 2
  );
}

/** What the app did, without the work that it did for its other windows. */
export function appActivity(
  evidence: EvidenceView,
  fromMs: number,
  toMs: number,
  otherFrames: number,
): Activity | undefined {
  const activity = evidence.activity('client', fromMs, toMs);
  if (otherFrames < OTHER_FRAMES || (activity?.cause !== 'cpu' && activity?.cause !== 'starved'))
    return activity;
  const [first, second] = activity.threads;
  const apart = second !== undefined && first.runningMs + first.starvedMs >= (toMs - fromMs) * ALL_THE_TIME;
  return apart ? activity : undefined;
}

const RULES: readonly VerdictRule<Gap, true>[] = [
  rule('interrupted', ({ timeline }) => timeline.interrupted),

  rule('hidden', ({ timeline, previousMs, usualMs = REST_MS }) => {
    const long = gapMs(timeline) > usualMs * STUTTER_FACTOR;
    if (!long && timeline.replyGapBefore?.untilMs !== undefined) return false;
    return (
      (long && timeline.maybeSuspended) ||
      reportedHidden(timeline.surface, previousMs, timeline.timeMs, timeline.lastAnimationReplyMs)
    );
  }),

  rule('not-drawn', ({ timeline: { surface, replyGapBefore, waits }, usualMs, evidence }) => {
    const { startMs = 0, earliestMs = 0 } = waits.overdue ?? {};
    const replyGap = replyGapBefore ?? { sinceMs: startMs, untilMs: earliestMs };
    const visibility = visibilityDuring(replyGap, surface, evidence, waits.unresponsive);
    return visibility === 'not-drawn' || (visibility === 'maybe-hidden' && usualMs === undefined);
  }),

  rule(
    'drew-elsewhere',
    ({ timeline, usualMs = Infinity }) =>
      timeline.siblingFrames >= OTHER_FRAMES &&
      timeline.timeMs - freeSinceMs(timeline) > OTHER_FRAMES * usualMs,
  ),

  // A stopped compositor puts an app to sleep in ways that the wire does not show, such as through a release point.
  rule(
    'at-rest',
    ({ timeline, usualMs, evidence, becameIdle, app }) =>
      becameIdle ||
      (app?.cause === 'rest' &&
        !(timeline.skipped && gapMs(timeline) <= ANIMATING_MAX_MS) &&
        (usualMs === undefined ||
          evidence.activity('compositor', freeSinceMs(timeline), timeline.timeMs)?.cause !== 'stopped')),
  ),

  rule(
    'long-silence',
    ({ timeline, delayed }) => !delayed && timeline.timeMs - freeSinceMs(timeline) > IDLE_MS,
  ),

  rule('woken-by-input', ({ timeline, previousMs, usualMs, delayed }) => {
    if (delayed || timeline.wakeEventsMs.length === 0) return false;
    // The app counts as idle once it is free to draw and its usual frame time has passed. A compositor that was delayed
    // sends the queued input together with its reply, so allow one more interval then.
    const intervalMs = usualMs ?? REST_MS;
    const answerMs = timeline.waits.overdue && usualMs !== undefined ? intervalMs : 0;
    const restMs = Math.max(previousMs + intervalMs, freeSinceMs(timeline) + answerMs);
    const promptMs = usualMs === undefined ? Infinity : Math.max(PROMPT_MS, 2 * usualMs);
    return timeline.wakeEventsMs.some((ms) => ms > restMs && timeline.timeMs - ms <= promptMs);
  }),
];

export function pauseBefore(
  timeline: FrameTimeline,
  pacing: PacingState,
  evidence: EvidenceView,
  becameIdle: boolean,
): Reason | undefined {
  const { previousMs, timeMs } = timeline;
  if (previousMs === undefined) return undefined;
  const { usualMs } = pacing;
  const long = isIdleOrHung(timeline, pacing);
  const stalled =
    long &&
    usualMs !== undefined &&
    evidence.stalledMs(previousMs, timeMs) > gapMs(timeline) / 2 &&
    evidence.stalledMs(timeMs - usualMs, timeMs) > 0;
  const app =
    long && !stalled ? appActivity(evidence, freeSinceMs(timeline), timeMs, timeline.otherFrames) : undefined;
  const delayed = stalled || (usualMs !== undefined && app !== undefined && app.cause !== 'unknown');
  return firstToDecide(RULES, { timeline, previousMs, usualMs, evidence, becameIdle, app, delayed })?.reason;
}
