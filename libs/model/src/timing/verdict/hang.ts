/** The verdict on a frame that has not come yet. */
import type { Activity } from '../evidence/threads';
import type { Side } from '../frame';
import type { Hang } from '../observe/events';
import { isKeyPress, type Input, type PendingInputs } from '../observe/inputs';
import type { SinceLastFrame } from '../observe/surface-observer';
import { appActivity, OTHER_FRAMES } from './pause';
import { isBusyOrBlocked, type EvidenceView } from './rule';
import { focusOf, FREEZE_MS, reportedHidden, visibilityDuring } from './visibility';

export interface HangVerdict extends Pick<Hang, 'outstanding'> {
  readonly side: Side;
  readonly activity?: Activity;
  readonly onGpu?: true;
  /** The first input that the window has not answered, if that is what shows the hang. */
  readonly input?: Input;
}

/** A window has shown that it answers keys once this many frames have followed one. */
const MIN_ANSWERED_KEYS = 3;
/** How many presses in a row must draw nothing. An app that still runs needs more, as it may have no use for them. */
const IGNORED_KEYS = { silent: 5, running: 10 };

/**
 * Call only for a surface that was animating.
 * @returns `rest` once the app has become idle. The animation is then over, whatever the app does later.
 */
export function hangIn(
  sinceLastFrame: SinceLastFrame,
  evidence: EvidenceView,
): HangVerdict | 'rest' | undefined {
  const { last, interrupted, lastAnimationReplyMs, siblingFrames, otherFrames, outstanding, sinceMs } =
    sinceLastFrame;
  const { surface, timeMs: lastMs } = last;
  const { nowMs } = evidence;
  if (nowMs - lastMs < FREEZE_MS || surface.role === 'cursor' || interrupted || siblingFrames >= OTHER_FRAMES)
    return undefined;
  if (
    reportedHidden(surface, lastMs, nowMs, lastAnimationReplyMs) ||
    evidence.stalledMs(lastMs, nowMs) > (nowMs - lastMs) / 2
  )
    return undefined;
  if (last.readiness?.busy) return { side: 'client', onGpu: true };
  if (outstanding && nowMs - sinceMs >= FREEZE_MS / 2) {
    const activity = evidence.activity('compositor', sinceMs, nowMs);
    const sure = isBusyOrBlocked(activity) || focusOf(surface, sinceMs, nowMs) === 'held';
    const seen = visibilityDuring({ sinceMs, untilMs: nowMs }, surface, evidence) === 'seen';
    return sure && seen && !evidence.withheld(sinceMs, nowMs)
      ? { side: 'compositor', activity, outstanding }
      : undefined;
  }
  const freeMs = outstanding ? lastMs : sinceMs;
  const lately = evidence.activity('client', Math.max(freeMs, nowMs - FREEZE_MS), nowMs);
  const activity = appActivity(evidence, freeMs, nowMs, otherFrames);
  if (lately?.cause === 'rest' || activity?.cause === 'rest') return 'rest';
  return isBusyOrBlocked(activity) ? { side: 'client', activity } : undefined;
}

/**
 * The hang of a window that does not answer its input. Much input rightly draws nothing, so the lack of a frame is
 * not enough.
 * @param final No frame can come any more.
 */
export function unansweredInput(
  { last: { surface }, interrupted, lastAnimationReplyMs, outstanding }: SinceLastFrame,
  { waiting, keys }: PendingInputs,
  evidence: EvidenceView,
  final: boolean,
): HangVerdict | undefined {
  const { nowMs, client } = evidence;
  // An app that draws elsewhere may have answered there.
  const overdue = waiting.filter(
    ({ sentMs, clientFrames }) => nowMs - sentMs >= FREEZE_MS && client.frames - clientFrames < OTHER_FRAMES,
  );
  const fromMs = overdue.at(0)?.sentMs;
  if (fromMs === undefined || interrupted) return undefined;
  if (reportedHidden(surface, fromMs, nowMs, lastAnimationReplyMs)) return undefined;
  if (evidence.stalledMs(fromMs, nowMs) > (nowMs - fromMs) / 2 || evidence.withheld(fromMs, nowMs))
    return undefined;

  const activitySince = ({ sentMs }: Input): Activity | undefined =>
    evidence.activity('client', sentMs, nowMs);
  const stuckSince = (input: Input): boolean => {
    const activity = activitySince(input);
    if (!activity || !isBusyOrBlocked(activity) || activity.rested) return false;
    // An app with no event loop may sleep on a timer between two reads of its socket.
    const leftLoop = keys.answered > 0 && !activity.waitingIn?.includes('nanosleep');
    return activity.unread || (input.expectsFrame && leftLoop);
  };
  const candidates = overdue.some((one) => one.expectsFrame)
    ? overdue.filter((one) => one.expectsFrame)
    : overdue;
  const stuck = stuckSince(candidates[candidates.length - 1]) ? candidates.find(stuckSince) : undefined;
  if (stuck) return { side: 'client', activity: activitySince(stuck), input: stuck };

  // A password prompt ignores keys too, but it ends with a frame. So this rule waits for the end.
  if (!final || outstanding || keys.answered < MIN_ANSWERED_KEYS) return undefined;
  const presses = waiting.filter(isKeyPress);
  const [input] = presses;
  if (!input || !overdue.includes(input)) return undefined;
  const activity = activitySince(input);
  const running =
    activity?.cause === 'rest' || (client.lastMessage('request')?.timeMs ?? 0) > nowMs - FREEZE_MS;
  const needed = Math.max(IGNORED_KEYS[running ? 'running' : 'silent'], 2 * keys.longestRun);
  return presses.length >= needed ? { side: 'client', activity, input } : undefined;
}
