/** Could anyone see it? Most compositors stop drawing a window that is out of sight, and few say so at once. */
import type { Spells } from '../../state/spells';
import type { Surface } from '../../state/surface';
import type { Reason } from '../frame';
import type { Life } from '../observe/life';
import type { Silence } from '../observe/silences';
import { ANIMATING_MAX_MS } from '../series/cadence';
import { isOccupied, type Witness } from './rule';

/** Nobody covers a window and uncovers it sooner. */
export const SHORTEST_COVER_MS = 100;
/** A wait this long is the compositor's fault only on evidence. */
const LONG_WAIT_MS = 250;
/** niri and COSMIC answer a window that is out of sight once a second. */
const THROTTLED_MS = 900;
/** A user takes a picture that stays this long for a freeze. */
export const FREEZE_MS = 1000;
/** A window can be covered this long after it has lost the focus, once the other has opened. */
const AFTER_FOCUS_MS = 1000;
/** The first answer can overtake the configure that gives the focus back. */
const BEFORE_FOCUS_MS = 1;

export type Sight = 'seen' | 'not-drawn' | 'maybe-hidden';

/** `unknown` where there is no seat, and in a log. */
export type Focus = 'held' | 'changed' | 'absent' | 'unknown';

function focusSpells({ root }: Surface): Spells {
  return (root.popup?.parent?.root ?? root).focused;
}

export function focusMoved(surface: Surface, fromMs: number, toMs: number): boolean {
  const spell = focusSpells(surface).within(fromMs, toMs);
  return spell !== undefined && (spell.fromMs > fromMs || spell.toMs <= toMs);
}

export function focusOf(surface: Surface, fromMs: number, toMs: number): Focus {
  const focused = focusSpells(surface);
  if (!focused.ever) return 'unknown';
  const spell = focused.within(fromMs - AFTER_FOCUS_MS, toMs + BEFORE_FOCUS_MS);
  if (!spell) return 'absent';
  return spell.fromMs <= fromMs && spell.toMs > toMs ? 'held' : 'changed';
}

/** The compositor said so, and has not since answered the window at the pace of an animation. */
export function saidHidden(surface: Surface, fromMs: number, toMs: number, inPaceMs: number): boolean {
  const spell = surface.hiddenWithin(fromMs, toMs);
  return (
    spell !== undefined && (inPaceMs < spell.fromMs + 2 * ANIMATING_MAX_MS || toMs - inPaceMs > FREEZE_MS)
  );
}

/**
 * What it means that the compositor left a window without an answer.
 * @param mute It did not answer a round-trip either.
 */
export function sightIn(
  silence: Pick<Silence, 'sinceMs' | 'untilMs'> & Partial<Silence>,
  surface: Surface,
  witness: Witness,
  mute = false,
): Sight {
  const { untilMs: toMs = witness.nowMs, readiness, firstDiscardMs = 0, lastDiscardMs = 0 } = silence;
  const sinceMs = readiness?.busy ? toMs : Math.max(silence.sinceMs, readiness?.readyMs ?? 0);
  const waitMs = toMs - sinceMs;
  if (waitMs < SHORTEST_COVER_MS || mute || witness.stalledMs(sinceMs, toMs) > waitMs / 2) return 'seen';
  const did = witness.did('compositor', sinceMs, toMs);
  if (did?.cause === 'stopped' || (did?.unread && !did.rested)) return 'seen';
  const focus = focusOf(surface, sinceMs, toMs);
  if (focus === 'changed' || lastDiscardMs - firstDiscardMs >= LONG_WAIT_MS) return 'not-drawn';
  // One that rests in between is busy with other windows.
  const chose = did !== undefined && (did.cause === 'rest' || did.rested);
  if (chose && focus === 'absent') return 'not-drawn';
  if (waitMs < LONG_WAIT_MS || (isOccupied(did) && !chose)) return 'seen';
  if (focus === 'held') return chose && waitMs < FREEZE_MS ? 'maybe-hidden' : 'seen';
  if (chose || focus === 'absent') return 'not-drawn';
  return waitMs >= THROTTLED_MS ? 'maybe-hidden' : 'seen';
}

/** Why a frame that was discarded, or answered only much later, could not have been seen anyway. */
export function wentUnseen(
  { surface, timeMs, silence, record, inPaceMs }: Life,
  witness: Witness,
): Reason | undefined {
  const untilMs = silence ? (silence.untilMs ?? witness.nowMs) : timeMs;
  if (!record.discarded && untilMs - timeMs < SHORTEST_COVER_MS) return undefined;
  if (saidHidden(surface, timeMs, untilMs, inPaceMs)) return 'hidden';
  return silence && sightIn(silence, surface, witness) === 'not-drawn' ? 'not-drawn' : undefined;
}
