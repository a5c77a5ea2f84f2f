import { elapsed, thousandths } from '../units';
import { attribute, type Attribution } from './evidence/attribution';
import type { EvidenceStore } from './evidence/evidence-store';
import {
  wasNotVisible,
  SLOW_INPUT_MS,
  type InputLatency,
  type LateFrame,
  type Reason,
  type Side,
  type Diagnosis,
} from './frame';
import type { Hang } from './observe/events';
import { PROMPT_ANSWER_MS, type Input } from './observe/inputs';
import { gapMs, readyMs, type FrameTimeline } from './observe/frame-timeline';
import type { SurfaceObserver } from './observe/surface-observer';
import type { Miss } from './pace/miss';
import { shownTimeSourceOf, Pace } from './pace/pace';
import { paceAfter, verdictOn, type Verdict } from './verdict/blame';
import { hangIn, unansweredInput } from './verdict/hang';
import { inputAnsweredBy, latencyOf } from './verdict/input';
import { pauseBefore, isIdleOrHung } from './verdict/pause';
import { isBusyOrBlocked, EvidenceView } from './verdict/rule';
import { FREEZE_MS, MIN_HIDDEN_MS, notVisibleReason } from './verdict/visibility';

/** How long a frame's classification waits for the compositor's replies, and for the probes' records. */
const MAX_REPLY_WAIT_MS = 1000;
const MAX_PROBE_WAIT_MS = 2000;
/** The relay reports a stall of its own just after the traffic that it delayed. */
const STALL_REPORT_MS = 1;
/** For this many frames, wait for feedback even if the compositor has not presented anything yet. */
const FIRST_FRAMES = 3;

/** A generator that yields for as long as the evidence that it needs may still arrive. */
type Classification<Result = void> = Generator<void, Result>;

/**
 * Turns the timelines of one surface's frames into records, in order. This class waits for the evidence, and the rules
 * in `verdict` make the decisions.
 */
export class FrameClassifier {
  /** The input that the last classified frame responded to. */
  answeredInput: Input | undefined;
  private readonly pace = new Pace();
  private classification: Classification | undefined;
  private mayWait = true;
  /** The time of the last frame that was followed by a hang which ended with the app idle. */
  private restedAfterMs: number | undefined;
  private lastBlamed: LateFrame | undefined;
  private timerIntervalMs: number | undefined;

  constructor(
    private readonly observer: SurfaceObserver,
    private readonly context: { readonly evidence: EvidenceStore; readonly nowMs: number },
  ) {}

  /**
   * Completes the frame's record and returns true. Returns false if it must wait for more evidence; call it again
   * later.
   * @param nowMs Infinity if no more evidence will arrive.
   */
  classify(timeline: FrameTimeline, nowMs: number): boolean {
    this.mayWait = nowMs - timeline.timeMs < MAX_PROBE_WAIT_MS;
    if (!this.classification && this.mayWait && this.awaitsReplies(timeline, nowMs)) return false;
    if (!(this.classification ??= this.classifySteps(timeline)).next().done) return false;
    this.classification = timeline.next = undefined;
    return (timeline.classified = true);
  }

  /**
   * The current hang: an animation's frame, or the response to an input, is long overdue.
   * @param final The connection or the run has ended.
   */
  hang(final: boolean): Hang | undefined {
    const { observer } = this;
    const sinceLastFrame = observer.sinceLastFrame();
    if (!sinceLastFrame) return undefined;
    const { surface, timeMs: lastMs } = sinceLastFrame.last;
    const evidence = this.evidence(sinceLastFrame.last);
    const animating = this.pace.usualMs !== undefined && lastMs !== this.restedAfterMs;
    const ofAnimation = animating ? hangIn(sinceLastFrame, evidence) : undefined;
    if (ofAnimation === 'rest') this.restedAfterMs = lastMs;
    const stopped = ofAnimation === 'rest' ? undefined : ofAnimation;
    const hung = stopped ?? unansweredInput(sinceLastFrame, observer.inputs, evidence, final);
    if (!hung) return undefined;
    const { side, activity, outstanding, onGpu } = hung;
    const sinceMs = hung.input?.sentMs ?? lastMs;
    const unanswered = observer.inputs.waiting.filter((one) => one.expectsFrame && one.sentMs >= sinceMs);
    const input = hung.input ?? unanswered.at(0);
    // The stacks of the hang's first second are requested now, and name its function from the next call on.
    const span = { surface, side, fromMs: sinceMs, toMs: sinceMs + FREEZE_MS, late: false };
    evidence.store.stacks.pending(surface.client, span.toMs, span.fromMs);
    const why = onGpu ? { cause: 'gpu' as const } : attribute(evidence.store.stacks, span, activity).why;
    return {
      ...{ type: 'hang', client: surface.client, timeMs: evidence.nowMs, surface, sinceMs, blame: side },
      ...why,
      animating: stopped !== undefined,
      input: input && { kind: input.kind, sentMs: input.sentMs, count: Math.max(1, unanswered.length) },
      unread: activity?.unread,
      final,
      outstanding,
    };
  }

  private evidence({ surface }: FrameTimeline): EvidenceView {
    return new EvidenceView(this.context.evidence, surface.client, this.context.nowMs);
  }

  private awaitsReplies(timeline: FrameTimeline, nowMs: number): boolean {
    const { timeMs, readiness, feedback, replyGap } = timeline;
    const { presentedMs } = this.observer;
    if (readiness && !readiness.settled) return true;
    if (nowMs - (replyGap?.sinceMs ?? timeMs) >= MAX_REPLY_WAIT_MS) return false;
    if (replyGap && replyGap.untilMs === undefined) return true;
    if (nowMs - timeMs >= MAX_REPLY_WAIT_MS) return false;
    const basis =
      feedback && timeline.record.sequence <= FIRST_FRAMES
        ? 'feedback'
        : shownTimeSourceOf(timeline, presentedMs);
    const answeredMs = basis ? timeline[basis]?.answeredMs : timeMs;
    // Feedback arrives in order, so there is no point in waiting once a later frame has been presented.
    if (answeredMs === undefined) return basis === 'callback' || presentedMs <= timeMs;
    return nowMs - answeredMs < STALL_REPORT_MS;
  }

  private *classifySteps(timeline: FrameTimeline): Classification {
    const { pace } = this;
    const { surface, record, timeMs, previousMs, inputs } = timeline;
    const slowInput = inputs.length > 0 && timeMs - inputs[0].sentMs > PROMPT_ANSWER_MS;
    if (slowInput || gapMs(timeline) > MIN_HIDDEN_MS || isIdleOrHung(timeline, pace))
      yield* this.awaitSamples(timeline, timeMs);
    const rested = previousMs !== undefined && previousMs === this.restedAfterMs;
    const pause = pauseBefore(timeline, pace, this.evidence(timeline), rested);
    const miss = pace.take(
      timeline,
      shownTimeSourceOf(timeline, this.observer.presentedMs),
      pause !== undefined,
    );
    record.notLateReason =
      pause ??
      (typeof miss === 'object'
        ? yield* this.blame(timeline, miss)
        : (notVisibleReason(timeline, this.evidence(timeline)) ?? miss));
    const unseen = wasNotVisible(record);
    if (unseen) record.shownIntervalMs = timeline.missedRefreshes = undefined;
    if (record.intervalMs !== undefined && record.usualMs !== undefined && !record.late)
      this.context.evidence.stacks.normal(surface, timeMs - record.intervalMs, timeMs);

    const answerable = inputs.length > 0 && !unseen && surface.client.coverage.canTimeSince(inputs[0].sentMs);
    this.answeredInput = answerable
      ? inputAnsweredBy(timeline, this.evidence(timeline), this.timerIntervalMs)
      : undefined;
    this.timerIntervalMs = inputs.length === 0 ? gapMs(timeline) : undefined;
    if (!this.answeredInput) return;
    const shownMs = record.shownMs ?? (yield* this.replacementShownMs(timeline));
    const latency = latencyOf(this.answeredInput, timeline, shownMs, this.evidence(timeline));
    record.input = yield* this.diagnoseInput(timeline, latency);
  }

  /** What a discarded frame drew reaches the screen with the frame that replaced it. */
  private *replacementShownMs(discarded: FrameTimeline): Classification<number | undefined> {
    let timeline = discarded;
    while (timeline.record.discarded) {
      const { next, feedback } = timeline;
      if (!next?.feedback || next.timeMs > (feedback?.answeredMs ?? 0)) return undefined;
      while (this.mayWait && next.feedback.answeredMs === undefined) yield;
      timeline = next;
    }
    const shownMs = timeline === discarded ? undefined : timeline.presented?.timeMs;
    return shownMs && thousandths(shownMs);
  }

  /** Marks the frame as late, or returns the reason why the missed deadline is not a stutter. */
  private *blame(timeline: FrameTimeline, miss: Miss): Classification<Reason | undefined> {
    const { record } = timeline;
    yield* this.awaitSamples(timeline, miss.endMs);
    while (this.mayWait && !paceAfter(timeline, miss, this.context.nowMs)) yield;
    const verdict = verdictOn(miss, timeline, this.lastBlamed, this.evidence(timeline));
    const { blame, reason, lostMs } = verdict;
    if (reason === 'maybe-hidden') this.pace.restart(false);
    if (blame === 'nobody') return reason;
    const why = yield* this.why(timeline, miss, { ...verdict, blame });
    record.usualMs ??= thousandths(miss.usualMs);
    record.late = {
      timeMs: record.timeMs,
      sequence: record.sequence,
      intervalMs: elapsed(miss.startMs, miss.endMs),
      startMs: thousandths(miss.startMs),
      usualMs: thousandths(miss.usualMs),
      ...why,
      reason,
      lostMs,
    };
    if (blame !== 'unknown') this.lastBlamed = record.late;
    return undefined;
  }

  private *why(
    timeline: FrameTimeline,
    miss: Miss,
    { blame, cause, fromMs, toMs }: Verdict & Pick<Diagnosis, 'blame'>,
  ): Classification<Diagnosis> {
    if (cause || blame === 'unknown') return { blame, cause: cause ?? 'unknown' };
    const { why } = yield* this.attribution(timeline, blame, fromMs, toMs, miss.usualMs);
    const { readyMs, readyByMs = Infinity } = miss.timeline.readiness ?? {};
    const gpuUnseen =
      miss.timeline.onGpu && readyMs === undefined && readyByMs > miss.dueMs - (miss.lead?.leastMs ?? 0);
    const waited = why.cause === 'unknown' || why.cause === 'blocked' || why.cause === 'gpu';
    return { blame, ...why, ...(blame === 'compositor' && gpuUnseen && waited && { mayBeGpu: true }) };
  }

  /** Adds a diagnosis to an input whose response was slow. */
  private *diagnoseInput(timeline: FrameTimeline, input: InputLatency): Classification<InputLatency> {
    const { timeMs, waits } = timeline;
    const { startMs, totalMs = timeMs - startMs, gpuMs = 0, compositorMs = 0 } = input;
    if (totalMs < SLOW_INPUT_MS) return input;
    const waitedMs = Math.max(0, (waits.overdue?.earliestMs ?? 0) - startMs);
    const evidence = this.evidence(timeline);
    if (evidence.stalledMs(startMs, startMs + totalMs) > totalMs / 3 || evidence.queried(startMs, timeMs))
      return { ...input, why: { blame: 'unknown', cause: 'proxy' } };
    if (gpuMs > totalMs / 2) return { ...input, why: { blame: 'client', cause: 'gpu' } };
    const [blame, fromMs, toMs]: [Side, number, number] =
      compositorMs + waitedMs <= totalMs / 2
        ? ['client', startMs, timeMs]
        : waitedMs > compositorMs
          ? ['compositor', startMs, startMs + waitedMs]
          : ['compositor', readyMs(timeline), startMs + totalMs];
    yield* this.awaitSamples(timeline, toMs);
    const { why } = yield* this.attribution(timeline, blame, fromMs, toMs);
    return { ...input, why: { blame, ...why } };
  }

  /** @param usualMs Given for a late frame: this much work alone makes it late. */
  private *attribution(
    timeline: FrameTimeline,
    side: Side,
    fromMs: number,
    toMs: number,
    usualMs?: number,
  ): Classification<Attribution> {
    const { surface, frame } = timeline;
    const { stacks } = this.context.evidence;
    // The call to `pending` also requests the samples, which makes the stack probe keep them.
    while (stacks.pending(surface.client, toMs, fromMs) && this.mayWait) yield;
    const activity = this.evidence(timeline).activity(side, fromMs, toMs, usualMs);
    const attribution = attribute(
      stacks,
      { surface, side, fromMs, toMs, late: usualMs !== undefined },
      activity,
    );
    frame.threads ??= isBusyOrBlocked(activity) || usualMs !== undefined ? attribution.threads : undefined;
    frame.stacks ??= attribution.stacks;
    return attribution;
  }

  private *awaitSamples({ surface }: FrameTimeline, untilMs: number): Classification {
    while (this.mayWait && this.context.evidence.threads.pending(surface.client, untilMs)) yield;
  }
}
