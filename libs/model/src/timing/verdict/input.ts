/**
 * Which input does a frame respond to? Input that caused no redraw is not slow, and the wire does not say which did.
 */
import { elapsed } from '../../units';
import type { InputLatency } from '../frame';
import { PROMPT_ANSWER_MS, type Input } from '../observe/inputs';
import { freeSinceMs, gapMs, type FrameTimeline } from '../observe/frame-timeline';
import { type EvidenceView } from './rule';

/** Without the probes, a press that gets no frame for this long is taken to have caused no redraw. */
const LONGEST_ANSWER_MS = 10_000;
/** A menu that opens later than this is not taken for a response, unless the app was busy all the time. */
const LONGEST_MENU_MS = 3000;
/**
 * A frame whose gap differs from the previous gap by less than this share came from a timer, like a blinking caret's.
 */
const TIMER_TOLERANCE = 0.05;

/** @param timerIntervalMs The gap before the previous frame, if no input came during it. */
export function inputAnsweredBy(
  timeline: FrameTimeline,
  evidence: EvidenceView,
  timerIntervalMs: number | undefined,
): Input | undefined {
  const { timeMs, inputs, otherFrames } = timeline;
  // Until then the app was waiting for the compositor. That wait still counts in the latency that the user felt.
  const freeMs = freeSinceMs(timeline);
  const freeToAnswerMs = ({ sentMs }: Input): number => Math.max(sentMs, freeMs);
  const isPrompt = (input: Input): boolean => timeMs - freeToAnswerMs(input) <= PROMPT_ANSWER_MS;
  const byTimer =
    timerIntervalMs !== undefined &&
    Math.abs(gapMs(timeline) - timerIntervalMs) <= timerIntervalMs * TIMER_TOLERANCE;
  const answered = inputs.filter((input, index) => {
    if (isPrompt(input) || (input.opensMenu && timeMs - input.sentMs <= LONGEST_MENU_MS)) return true;
    const activity = evidence.activity('client', freeToAnswerMs(input), timeMs);
    if (activity && activity.cause !== 'unknown') return activity.cause !== 'rest' && !activity.rested;
    const overtaken = inputs.slice(index + 1).some((later) => later.expectsFrame && isPrompt(later));
    return (
      input.expectsFrame &&
      !overtaken &&
      !byTimer &&
      otherFrames === 0 &&
      timeMs - input.sentMs <= LONGEST_ANSWER_MS
    );
  });
  return answered.find(({ expectsFrame }) => expectsFrame) ?? answered.at(0);
}

/** The frame's record must already have its times. */
export function latencyOf(
  input: Input,
  timeline: FrameTimeline,
  shownMs: number | undefined,
  evidence: EvidenceView,
): InputLatency {
  const { kind, sentMs, message, followedMs } = input;
  const { timeMs, gpuWaitMs, usualMs, pauseMs } = timeline.record;
  // A client's log shows the event when it was handled.
  const unreadMs =
    message.timeMs > sentMs
      ? elapsed(sentMs, message.timeMs)
      : followedMs && evidence.store.threads.unreadMs(evidence.client, sentMs, timeMs, followedMs);
  const readyMs = timeMs + (gpuWaitMs ?? 0);
  return {
    kind,
    startMs: sentMs,
    totalMs: shownMs && elapsed(sentMs, Math.max(readyMs, shownMs)),
    unreadMs,
    appMs: elapsed(sentMs + (unreadMs ?? 0), timeMs),
    gpuMs: gpuWaitMs,
    compositorMs: shownMs && elapsed(readyMs, shownMs),
    ...(usualMs !== undefined && pauseMs === undefined && { lowerBound: true }),
  };
}
