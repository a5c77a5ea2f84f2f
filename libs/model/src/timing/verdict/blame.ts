/** Who made a frame miss its deadline? docs/verdict.md explains the rules, in this order. */
import { thousandths } from '../../units';
import type { Blame, LateFrame, LostTimes, Reason, Side } from '../frame';
import { gapMs, readyMs, type FrameTimeline } from '../observe/frame-timeline';
import type { Miss } from '../pace/miss';
import { STUTTER_FACTOR } from '../series/cadence';
import { firstToDecide, isBusyOrBlocked, rule, type VerdictRule, type EvidenceView } from './rule';
import { reportedHidden, visibilityDuring, type Visibility } from './visibility';

/** A side is to blame if it lost this many times what the other did. */
const DOMINANT = 2;
/** A smaller difference is within the noise of two clocks and a socket. */
const NOISE_MS = 0.3;
/** After this many slow frames, the surface is taken to have changed its frame rate. */
const NEW_PACE_FRAMES = 8;
const AFTERMATH_REFRESHES = 3;
/** How long a late frame's classification waits to see whether the animation continues. */
export const RESUME_WITHIN_MS = 1500;

/** The side that delayed the frame, and over what time. `nobody` means that it is not a stutter after all. */
interface Decision {
  readonly blame: Blame | 'nobody';
  /** Set if the messages and the fences alone show the cause. */
  readonly cause?: 'gpu' | 'proxy';
  readonly fromMs: number;
  readonly toMs: number;
}

export interface Verdict extends Decision {
  readonly reason: Reason;
  readonly lostMs: LostTimes;
}

interface BlameInput extends Miss {
  /** The frame that ended the miss. */
  readonly last: FrameTimeline;
  /** The surface's last stutter for which a side was blamed. */
  readonly before: LateFrame | undefined;
  readonly evidence: EvidenceView;
  readonly visibility: Visibility;
  /** The whole time in which the frame was awaited. */
  readonly whole: { readonly fromMs: number; readonly toMs: number };
}

function blame(side: Side, fromMs: number, toMs: number): Decision {
  return { blame: side, fromMs, toMs };
}

const nobody = ({ whole }: BlameInput): Decision => ({ blame: 'nobody', ...whole });
const unknown = ({ whole }: BlameInput): Decision => ({ blame: 'unknown', ...whole });
const proxy = ({ whole }: BlameInput): Decision => ({ blame: 'unknown', cause: 'proxy', ...whole });
const afterReady = ({ timeline, startMs, endMs }: BlameInput): Decision =>
  blame('compositor', Math.max(readyMs(timeline), startMs), endMs);

function activityOf({ evidence, whole }: BlameInput, side: Side): ReturnType<EvidenceView['activity']> {
  return evidence.activity(side, whole.fromMs, whole.toMs);
}

function readyInTime({ lead, tooLateMs }: Miss): boolean {
  return lead !== undefined && tooLateMs <= 0;
}

function compositorLostMost(miss: Miss): boolean {
  const { waitedMs, wokenLateMs, shownLateMs, clientMs, lateMs, refreshMs } = miss;
  return (
    readyInTime(miss) ||
    (waitedMs + shownLateMs >= DOMINANT * clientMs &&
      wokenLateMs + shownLateMs >= Math.max(clientMs, Math.min(lateMs, refreshMs) / 4))
  );
}

function likelierSide(miss: Miss): Side {
  return compositorLostMost(miss) ? 'compositor' : 'client';
}

function lostAfterReady(miss: Miss): boolean {
  return readyInTime(miss) || (compositorLostMost(miss) && (!miss.wait || miss.shownLateMs > miss.waitedMs));
}

function clientLostMost(miss: Miss): boolean {
  const { clientMs, slowerMs, doubtMs, waitedMs, shownLateMs } = miss;
  return (
    clientMs >= slowerMs / 2 &&
    clientMs - doubtMs >= DOMINANT * (waitedMs + shownLateMs + doubtMs) &&
    clearlyLate(miss)
  );
}

/**
 * The compositor's deadline is not on the wire. A frame that is only slightly later than the others may have met it.
 */
function clearlyLate({ timeline, lead, startMs, dueMs, usualMs, tooLateMs, slowerMs }: Miss): boolean {
  const ready = readyMs(timeline);
  if (!lead || ready >= dueMs) return true;
  if (ready <= startMs && timeline.queued) return false;
  if (tooLateMs <= Math.max(NOISE_MS, (lead.usualMs - lead.leastMs) / 2)) return false;
  const usedTheFrame = ready - (timeline.waits.usual?.endMs ?? ready) >= usualMs * 0.75;
  return usedTheFrame || slowerMs >= (dueMs - ready) * 0.7;
}

/** Whether the compositor may have delayed the client in a way that wlhax could not observe. */
function waitMayBeUnobserved({ timeline, lead, dueMs, lateMs, refreshMs }: Miss): boolean {
  const { client } = timeline.surface;
  const { coverage } = client;
  // A filtered log may lack the reply that the client was waiting for. An excerpt with no events certainly does.
  const mayLackEvents =
    !coverage.sawAllSince() || (!coverage.sawStart && client.lastMessage('event') === undefined);
  if (!lead && !timeline.waits.usual && (mayLackEvents || timeline.releasesHidden)) return true;
  // A compositor's log shows a commit when it was handled. So the commit's time counts only if the compositor logged
  // something else after the frame was due.
  return (
    coverage.stampedWhenHandled('request') &&
    lateMs > refreshMs * 1.5 &&
    (timeline.lastEventMs < dueMs + refreshMs || timeline.timeMs - timeline.lastEventMs < 1)
  );
}

function proxyWasLate(input: BlameInput): boolean {
  const { timeline, evidence, startMs, endMs, lateMs, tooLateMs, slowerMs, shownLateMs, refreshMs } = input;
  const stalledMs = evidence.stalledMs(Math.min(startMs, timeline.previousMs ?? startMs), endMs);
  return (
    stalledMs >= lateMs / 3 ||
    (stalledMs > 0 && tooLateMs > 0 && stalledMs >= slowerMs / 2 && shownLateMs < refreshMs)
  );
}

/** Whether the animation resumed, slowed down or ended after a late frame. Undefined until enough frames have come. */
export function paceAfter(
  last: FrameTimeline,
  miss: Miss,
  nowMs: number,
): 'resumed' | 'slower' | 'ended' | undefined {
  const { usualMs = miss.usualMs } = last.record;
  let frames = 0;
  for (let { next } = last; next && next.timeMs - last.timeMs <= RESUME_WITHIN_MS; { next } = next) {
    if (gapMs(next) <= Math.min(usualMs * STUTTER_FACTOR, usualMs + miss.lateMs / 2)) return 'resumed';
    if (++frames === NEW_PACE_FRAMES) return 'slower';
  }
  if (nowMs - last.timeMs < RESUME_WITHIN_MS) return undefined;
  return frames >= NEW_PACE_FRAMES / 2 ? 'slower' : 'ended';
}

const RULES: readonly VerdictRule<BlameInput, Decision>[] = [
  rule('cursor', (input) => input.timeline.surface.role === 'cursor' && nobody(input)),

  rule('hidden', (input) => {
    const { timeline, whole } = input;
    return (
      reportedHidden(timeline.surface, whole.fromMs, whole.toMs, timeline.lastAnimationReplyMs) &&
      nobody(input)
    );
  }),

  rule('not-drawn', (input) => input.visibility === 'not-drawn' && nobody(input)),

  rule('queried', (input) => {
    const { timeline, evidence, whole } = input;
    const fromMs = Math.min(whole.fromMs, timeline.previousMs ?? Infinity);
    return evidence.queried(fromMs, whole.toMs) && proxy(input);
  }),

  // An app that wlhax delays is asleep. One that waited for a CPU for much of that time would have been late anyway.
  rule('kept-from-cpu', (input) => {
    const { fromMs, toMs } = input.whole;
    const app = proxyWasLate(input) && !input.afterCommit ? activityOf(input, 'client') : undefined;
    const starvedMs = app?.cause === 'starved' ? (app.threads.at(0)?.starvedMs ?? 0) : 0;
    return starvedMs > (toMs - fromMs) / 3 && blame('client', fromMs, toMs);
  }),

  rule('proxy-late', (input) => proxyWasLate(input) && proxy(input)),

  rule(
    'simulated',
    (input) => input.evidence.withheld(input.startMs, input.endMs) && !clientLostMost(input) && proxy(input),
  ),

  // A slow frame at the end of an animation may be the app winding down, unless the app was kept waiting.
  rule('new-pace', (input) => {
    const later = paceAfter(input.last, input, input.evidence.nowMs);
    const side = likelierSide(input);
    const changed = later === 'slower' || (later === 'ended' && side === 'client');
    return (
      changed && input.gpuMs <= input.lateMs / 2 && !isBusyOrBlocked(activityOf(input, side)) && nobody(input)
    );
  }),

  // Firefox limits itself to 60 fps, so on a slightly faster output it regularly skips a callback.
  rule('skipped', (input) => {
    const { timeline, evidence, lateMs, refreshMs } = input;
    const one = timeline.skipped && lateMs <= refreshMs * 1.25 && clientLostMost(input);
    return one && evidence.probed && !isBusyOrBlocked(activityOf(input, 'client')) && nobody(input);
  }),

  // Firefox skips a callback that directly follows a late one, and KWin takes one refresh to get back in phase.
  rule('aftermath', (input) => {
    const { before, startMs, lateMs, refreshMs } = input;
    const side = likelierSide(input);
    if (!before || before.blame === side || lateMs > refreshMs * 1.5) return undefined;
    const follows = startMs - before.startMs - before.intervalMs <= AFTERMATH_REFRESHES * refreshMs;
    return follows && unknown(input);
  }),

  rule('maybe-hidden', (input) => input.visibility === 'maybe-hidden' && unknown(input)),

  rule(
    'handled-late',
    (input) => input.doubtful && (input.afterCommit || lostAfterReady(input)) && unknown(input),
  ),

  rule('ready-in-time', (input) => readyInTime(input) && afterReady(input)),

  rule('shown-late', (input) => lostAfterReady(input) && afterReady(input)),

  rule(
    'woken-late',
    (input) =>
      input.wait &&
      compositorLostMost(input) &&
      blame('compositor', Math.max(input.wait.startMs, input.startMs), input.wait.endMs),
  ),

  rule('gpu-late', (input) => {
    const { timeline, gpuMs, clientMs } = input;
    return (
      clientLostMost(input) &&
      gpuMs > clientMs / 2 && { ...blame('client', timeline.timeMs, readyMs(timeline)), cause: 'gpu' }
    );
  }),

  // A stopped process delays the other in ways that the wire does not show, such as through a release point.
  rule('side-stopped', (input) => {
    const [app, compositor] = [activityOf(input, 'client')?.cause, activityOf(input, 'compositor')?.cause];
    const { fromMs, toMs } = input.whole;
    if (app === 'stopped') return compositor !== 'stopped' && blame('client', fromMs, toMs);
    if (compositor !== 'stopped' || (app === 'cpu' && clientLostMost(input))) return undefined;
    const sure = app === 'rest' || !clientLostMost(input) || waitMayBeUnobserved(input);
    return sure ? blame('compositor', fromMs, toMs) : unknown(input);
  }),

  rule('wait-unseen', (input) => clientLostMost(input) && waitMayBeUnobserved(input) && unknown(input)),

  rule('committed-late', (input) => {
    const { timeMs, waits, previousMs = input.startMs } = input.timeline;
    return (
      clientLostMost(input) && blame('client', Math.min(timeMs, waits.usual?.endMs ?? previousMs), timeMs)
    );
  }),

  rule('only-one-busy', (input) => {
    const { timeline, whole, lead, dueMs } = input;
    const { fromMs, toMs } =
      lead && readyMs(timeline) < dueMs ? afterReady(input) : { ...whole, toMs: timeline.timeMs };
    const [app, compositor] = (['client', 'compositor'] as const).map((side) =>
      input.evidence.activity(side, fromMs, toMs),
    );
    if (app?.cause === 'rest' && isBusyOrBlocked(compositor) && !compositor?.rested)
      return blame('compositor', fromMs, toMs);
    return (
      compositor?.cause === 'rest' &&
      isBusyOrBlocked(app) &&
      toMs === timeline.timeMs &&
      blame('client', fromMs, toMs)
    );
  }),
];

function lostTimesOf(miss: Miss): LostTimes {
  const gpuMs = Math.min(miss.gpuMs, miss.clientMs);
  const [wait, client, gpu, show] = (
    readyInTime(miss)
      ? [0, 0, 0, miss.lateMs]
      : [miss.waitedMs, miss.clientMs - gpuMs, gpuMs, miss.shownLateMs]
  ).map((ms) => thousandths(Math.max(0, ms)));
  return { wait, client, gpu, show };
}

function visibilityOf(
  { timeline, afterCommit, shownLateMs, lateMs }: Miss,
  last: FrameTimeline,
  evidence: EvidenceView,
): Visibility {
  const replyGap = afterCommit || shownLateMs > lateMs / 2 ? timeline.replyGap : timeline.replyGapBefore;
  return replyGap ? visibilityDuring(replyGap, timeline.surface, evidence, last.waits.unresponsive) : 'seen';
}

/** @param last The frame that ended the miss: `miss.timeline`, or one after it. */
export function verdictOn(
  miss: Miss,
  last: FrameTimeline,
  before: LateFrame | undefined,
  evidence: EvidenceView,
): Verdict {
  const whole = { fromMs: Math.min(miss.startMs, readyMs(miss.timeline)), toMs: miss.endMs };
  const input: BlameInput = {
    ...miss,
    last,
    before,
    evidence,
    whole,
    visibility: visibilityOf(miss, last, evidence),
  };
  const { reason, result } = firstToDecide(RULES, input) ?? { reason: 'too-close', result: unknown(input) };
  return { ...result, reason, lostMs: lostTimesOf(miss) };
}
