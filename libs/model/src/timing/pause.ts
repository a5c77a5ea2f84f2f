import { ANIMATING_MAX_MS, STUTTER_FACTOR } from './cadence';
import type { Life } from './life';

/** With only the wire to go by, a client that draws nothing for this long had nothing to draw. */
const IDLE_MS = 1000;
/** A longer wait that begins as the window loses the focus means that it was out of sight. */
const COVERED_WAIT_MS = 1000;
/** With no cadence to go by, a surface that is quiet for this long is at rest. */
const REST_MS = 20;
/** A frame that follows input by more than this, and by more than two intervals, was not only waiting for it. */
const PROMPT_MS = 50;
/** Frames of its other surfaces that show that a client was neither hung nor behind. */
export const OTHER_FRAMES = 4;

/** When the client became free to draw the frame. */
export function freeSinceMs({ waits: { usual, overdue }, previousMs = 0, frame }: Life): number {
  const freeMs = Math.max(previousMs, usual?.endMs ?? 0);
  // One slow answer among the many of a long rest changes nothing.
  const heldUp = overdue !== undefined && overdue.endMs - overdue.overdueMs > (frame.timeMs - freeMs) / 4;
  return heldUp ? Math.max(freeMs, overdue.endMs) : freeMs;
}

/** The gap is long, and mostly the client's own time: only its threads can tell rest from a hang. */
export function restsOrHangs(life: Life, usualMs: number | undefined): boolean {
  const { previousMs = Infinity, frame } = life;
  const gapMs = frame.timeMs - previousMs;
  const long = gapMs > (usualMs === undefined ? ANIMATING_MAX_MS : usualMs * STUTTER_FACTOR);
  return long && frame.timeMs - freeSinceMs(life) > (gapMs - (usualMs ?? 0)) / 2;
}

/** Whatever the client was doing, nobody saw the picture stand still. */
export function wasOutOfSight(life: Life, usualMs: number | undefined): boolean {
  const { previousMs = 0, frame } = life;
  if (life.interrupted) return true;
  if (life.maybeSuspended && frame.timeMs - previousMs > (usualMs ?? REST_MS) * STUTTER_FACTOR) return true;
  return freeSinceMs(life) - previousMs > COVERED_WAIT_MS && frame.surface.lostFocusAround(previousMs);
}

/** The client went on drawing elsewhere. */
export function drewElsewhere(life: Life, usualMs: number | undefined): boolean {
  return (
    life.otherFrames >= OTHER_FRAMES &&
    usualMs !== undefined &&
    restsOrHangs(life, usualMs) &&
    life.frame.timeMs - freeSinceMs(life) > OTHER_FRAMES * usualMs
  );
}

/** By the wire alone: the client had nothing to draw. */
export function seemsToHaveRested(life: Life, usualMs: number | undefined): boolean {
  const { previousMs = 0, frame, waits } = life;
  const freeMs = freeSinceMs(life);
  if (frame.timeMs - freeMs > IDLE_MS) return true;
  // At rest: free to draw, and past the time at which it would usually have done so. A compositor that was held
  // up sends the input that piled up together with its answer.
  const beatMs = usualMs ?? REST_MS;
  const restMs = Math.max(
    previousMs + beatMs,
    freeMs + (waits.overdue && usualMs !== undefined ? beatMs : 0),
  );
  const promptMs = usualMs === undefined ? Infinity : Math.max(PROMPT_MS, 2 * usualMs);
  return life.inputsMs.some(
    (inputMs) => inputMs !== undefined && inputMs > restMs && frame.timeMs - inputMs <= promptMs,
  );
}
