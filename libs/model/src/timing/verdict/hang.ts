/** The verdict on a frame that has not come yet. */
import type { Activity } from '../evidence/threads';
import type { Side } from '../frame';
import type { Hang } from '../observe/events';
import type { Standstill } from '../observe/surface-watch';
import { appActivity, OTHER_FRAMES } from './pause';
import { isOccupied, type Witness } from './rule';
import { focusOf, FREEZE_MS, saidHidden, sightIn } from './sight';

export interface Hung extends Pick<Hang, 'owed'> {
  readonly side: Side;
  readonly activity?: Activity;
  readonly onGpu?: true;
}

/**
 * For a surface that was animating.
 * @returns `rest` once the app has come to rest: the animation is then over, whatever it does later.
 */
export function hangIn(standstill: Standstill, witness: Witness): Hung | 'rest' | undefined {
  const { last, interrupted, inPaceMs, siblingFrames, otherFrames, owed, sinceMs } = standstill;
  const { surface, timeMs: lastMs } = last;
  const { nowMs } = witness;
  if (nowMs - lastMs < FREEZE_MS || surface.role === 'cursor' || interrupted || siblingFrames >= OTHER_FRAMES)
    return undefined;
  if (saidHidden(surface, lastMs, nowMs, inPaceMs) || witness.stalledMs(lastMs, nowMs) > (nowMs - lastMs) / 2)
    return undefined;
  if (last.readiness?.busy) return { side: 'client', onGpu: true };
  if (owed && nowMs - sinceMs >= FREEZE_MS / 2) {
    const activity = witness.did('compositor', sinceMs, nowMs);
    const sure = isOccupied(activity) || focusOf(surface, sinceMs, nowMs) === 'held';
    const seen = sightIn({ sinceMs, untilMs: nowMs }, surface, witness) === 'seen';
    return sure && seen && !witness.withheld(sinceMs, nowMs)
      ? { side: 'compositor', activity, owed }
      : undefined;
  }
  const freeMs = owed ? lastMs : sinceMs;
  const lately = witness.did('client', Math.max(freeMs, nowMs - FREEZE_MS), nowMs);
  const activity = appActivity(witness, freeMs, nowMs, otherFrames);
  if (lately?.cause === 'rest' || activity?.cause === 'rest') return 'rest';
  return isOccupied(activity) ? { side: 'client', activity } : undefined;
}
