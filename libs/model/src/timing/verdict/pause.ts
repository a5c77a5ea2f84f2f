/** Was a frame due at all? If not, the gap before this one is a pause. */
import type { Activity } from '../evidence/threads';
import type { Reason } from '../frame';
import { freeSinceMs, gapMs, type Life } from '../observe/life';
import type { Habits } from '../pace/pace';
import { ANIMATING_MAX_MS, STUTTER_FACTOR } from '../series/cadence';
import { firstToDecide, rule, type Rule, type Witness } from './rule';
import { saidHidden, sightIn } from './sight';

/** With only the wire to go by, a client that draws nothing for this long had nothing to draw. */
const IDLE_MS = 1000;
/** With no cadence to go by, a surface that is quiet for this long is at rest. */
const REST_MS = 20;
/** A frame that follows input by more than this, and by more than two intervals, was not only waiting for it. */
const PROMPT_MS = 50;
/** Frames of other surfaces that show that a client was neither hung nor behind. */
export const OTHER_FRAMES = 4;
/** While other windows draw, a thread is held by this one only if it ran for all of the time. */
const ALL_THE_TIME = 0.9;

interface Gap {
  readonly life: Life;
  readonly previousMs: number;
  readonly usualMs: number | undefined;
  readonly witness: Witness;
  /** A hang in it has ended with the app at rest. */
  readonly cameToRest: boolean;
  /** What the app did while it was free to draw, if the gap is mostly of that time. */
  readonly app: Activity | undefined;
  /** The app, or wlhax, was seen to be held up in mid-animation. */
  readonly heldUp: boolean;
}

/** The gap is long, and mostly the client's own time: only its threads can tell rest from a hang. */
export function restsOrHangs(life: Life, { usualMs, hasAnimated }: Habits): boolean {
  const long = gapMs(life) > (usualMs === undefined ? ANIMATING_MAX_MS : usualMs * STUTTER_FACTOR);
  return (
    long &&
    (hasAnimated || usualMs !== undefined) &&
    life.timeMs - freeSinceMs(life) > (gapMs(life) - (usualMs ?? 0)) / 2
  );
}

/** What the app did, without the work that it did for its other windows. */
export function appActivity(
  witness: Witness,
  fromMs: number,
  toMs: number,
  otherFrames: number,
): Activity | undefined {
  const did = witness.did('client', fromMs, toMs);
  if (otherFrames < OTHER_FRAMES || (did?.cause !== 'cpu' && did?.cause !== 'starved')) return did;
  const [first, second] = did.threads;
  const apart = second !== undefined && first.runningMs + first.starvedMs >= (toMs - fromMs) * ALL_THE_TIME;
  return apart ? did : undefined;
}

const RULES: readonly Rule<Gap, true>[] = [
  rule('interrupted', ({ life }) => life.interrupted),

  rule('hidden', ({ life, previousMs, usualMs = REST_MS }) => {
    const long = gapMs(life) > usualMs * STUTTER_FACTOR;
    if (!long && life.silenceBefore?.untilMs !== undefined) return false;
    return (long && life.maybeSuspended) || saidHidden(life.surface, previousMs, life.timeMs, life.inPaceMs);
  }),

  rule('not-drawn', ({ life: { surface, silenceBefore, waits }, usualMs, witness }) => {
    const { startMs = 0, earliestMs = 0 } = waits.overdue ?? {};
    const silence = silenceBefore ?? { sinceMs: startMs, untilMs: earliestMs };
    const sight = sightIn(silence, surface, witness, waits.mute);
    return sight === 'not-drawn' || (sight === 'maybe-hidden' && usualMs === undefined);
  }),

  rule(
    'drew-elsewhere',
    ({ life, usualMs = Infinity }) =>
      life.siblingFrames >= OTHER_FRAMES && life.timeMs - freeSinceMs(life) > OTHER_FRAMES * usualMs,
  ),

  // A stopped compositor puts an app to sleep in ways that the wire does not show, such as by a release point.
  rule(
    'at-rest',
    ({ life, usualMs, witness, cameToRest, app }) =>
      cameToRest ||
      (app?.cause === 'rest' &&
        !(life.skipped && gapMs(life) <= ANIMATING_MAX_MS) &&
        (usualMs === undefined ||
          witness.did('compositor', freeSinceMs(life), life.timeMs)?.cause !== 'stopped')),
  ),

  rule('long-silence', ({ life, heldUp }) => !heldUp && life.timeMs - freeSinceMs(life) > IDLE_MS),

  rule('woken-by-input', ({ life, previousMs, usualMs, heldUp }) => {
    if (heldUp || life.wakersMs.length === 0) return false;
    // At rest: free to draw, and past the time at which it would usually have done so. A compositor that was held
    // up sends the input that piled up together with its answer.
    const beatMs = usualMs ?? REST_MS;
    const answerMs = life.waits.overdue && usualMs !== undefined ? beatMs : 0;
    const restMs = Math.max(previousMs + beatMs, freeSinceMs(life) + answerMs);
    const promptMs = usualMs === undefined ? Infinity : Math.max(PROMPT_MS, 2 * usualMs);
    return life.wakersMs.some((ms) => ms > restMs && life.timeMs - ms <= promptMs);
  }),
];

export function pauseBefore(
  life: Life,
  habits: Habits,
  witness: Witness,
  cameToRest: boolean,
): Reason | undefined {
  const { previousMs, timeMs } = life;
  if (previousMs === undefined) return undefined;
  const { usualMs } = habits;
  const long = restsOrHangs(life, habits);
  const stalled =
    long &&
    usualMs !== undefined &&
    witness.stalledMs(previousMs, timeMs) > gapMs(life) / 2 &&
    witness.stalledMs(timeMs - usualMs, timeMs) > 0;
  const app =
    long && !stalled ? appActivity(witness, freeSinceMs(life), timeMs, life.otherFrames) : undefined;
  const heldUp = stalled || (usualMs !== undefined && app !== undefined && app.cause !== 'unknown');
  return firstToDecide(RULES, { life, previousMs, usualMs, witness, cameToRest, app, heldUp })?.reason;
}
