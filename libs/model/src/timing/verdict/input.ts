/** Which input does a frame answer? Input that drew nothing is not slow input, and the wire does not say which did. */
import { elapsed } from '../../units';
import type { InputLatency } from '../frame';
import { PROMPT_ANSWER_MS, type Input } from '../observe/inputs';
import { freeSinceMs, gapMs, type Life } from '../observe/life';
import { type Witness } from './rule';

/** With only the wire to go by, a press that gets no frame for this long drew nothing. */
const LONGEST_ANSWER_MS = 10_000;
/** Of the gap before: a frame that keeps a slow beat this well, as a caret's does, came by a timer. */
const ON_BEAT = 0.05;

/** @param beatMs The gap before the last frame, if no input came in it. */
export function answeredInput(life: Life, witness: Witness, beatMs: number | undefined): Input | undefined {
  const { timeMs, inputs, otherFrames } = life;
  // Until then it was waiting for the compositor, which is part of what the user felt.
  const freeMs = freeSinceMs(life);
  const owedMs = ({ sentMs }: Input): number => Math.max(sentMs, freeMs);
  const isPrompt = (input: Input): boolean => timeMs - owedMs(input) <= PROMPT_ANSWER_MS;
  const byTimer = beatMs !== undefined && Math.abs(gapMs(life) - beatMs) <= beatMs * ON_BEAT;
  const answered = inputs.filter((input, index) => {
    if (isPrompt(input)) return true;
    const did = witness.did('client', owedMs(input), timeMs);
    if (did && did.cause !== 'unknown') return did.cause !== 'rest' && !did.rested;
    const overtaken = inputs.slice(index + 1).some((later) => later.draws && isPrompt(later));
    return (
      input.draws && !overtaken && !byTimer && otherFrames === 0 && timeMs - input.sentMs <= LONGEST_ANSWER_MS
    );
  });
  return answered.find(({ draws }) => draws) ?? answered.at(0);
}

/** The frame's record must have its times. */
export function latencyOf(input: Input, life: Life, witness: Witness): InputLatency {
  const { kind, sentMs, message, followedMs } = input;
  const { timeMs, gpuWaitMs, shownMs, usualMs, pauseMs } = life.record;
  // A client's log has the event when it was handled.
  const unreadMs =
    message.timeMs > sentMs
      ? elapsed(sentMs, message.timeMs)
      : followedMs && witness.evidence.threads.unreadMs(witness.client, sentMs, timeMs, followedMs);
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
