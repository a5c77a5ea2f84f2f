import type { Miss } from './deadline';
import type { Blame } from './events';
import type { Stalls } from './evidence/stalls';
import { ownMs, readyMs } from './life';

/** A side is to blame if it lost this many times what the other did. */
const DOMINANT = 2;
/** Less than this is the noise of any two clocks and a socket. */
const NOISE_MS = 0.3;

export interface Verdict {
  readonly blame: Blame;
  /** Where the wire and the fences alone tell it. */
  readonly cause?: 'gpu' | 'proxy';
  /** When the side that is blamed owed the frame. */
  readonly fromMs: number;
  readonly toMs: number;
  /** The time was lost after the commit. */
  readonly afterCommit?: boolean;
}

/** What the surface's frames have lately taken. */
export interface Usual {
  readonly gpuMs: number;
  /** The interval less the wait. */
  readonly ownMs: number;
}

/** Who made a frame miss its deadline. */
export function blame(miss: Miss, stalls: Stalls, usual: Usual): Verdict {
  const { life, startMs, dueMs, endMs, refreshMs, lead } = miss;
  const { frame, waits, previousMs = startMs } = life;
  const ready = readyMs(life);
  const lateMs = endMs - dueMs;
  const whole = { fromMs: Math.min(startMs, ready), toMs: endMs };
  // By how much it missed the time that has lately been enough.
  const tooLateMs = ready - (dueMs - (lead?.leastMs ?? 0));
  const slowerMs = ready - (dueMs - (lead?.usualMs ?? 0));
  const shownLateMs = lead ? Math.max(0, endMs - ready - lead.mostMs) : 0;
  const afterCommit = lead !== undefined && slowerMs < lateMs / 2 && (tooLateMs <= 0 || shownLateMs > 0);

  const stalledMs = stalls.within(Math.min(startMs, previousMs), endMs);
  if (
    stalledMs >= lateMs / 3 ||
    (stalledMs > 0 && tooLateMs > 0 && stalledMs >= slowerMs / 2 && shownLateMs < refreshMs)
  )
    return { blame: 'unknown', cause: 'proxy', ...whole, afterCommit };

  const unknown: Verdict = { blame: 'unknown', ...whole, afterCommit };
  const shownLate: Verdict = miss.doubtful
    ? unknown
    : { blame: 'compositor', fromMs: Math.max(ready, startMs), toMs: endMs, afterCommit: true };
  if (lead && tooLateMs <= 0) return shownLate;

  // What was lost before the last frame was shown is that frame's matter.
  const wait = waits.overdue;
  const owedMs = wait ? Math.max(wait.overdueMs, startMs) : 0;
  const wokenLateMs = wait ? Math.max(0, wait.earliestMs - owedMs) : 0;
  const doubted = !waits.usual || waits.usual.signal === wait?.signal ? wait : waits.usual;
  const doubtMs = doubted
    ? Math.max(0, doubted.endMs - Math.max(doubted.earliestMs, doubted.overdueMs, startMs))
    : 0;
  // An answer that is overdue has also used up the slack, of up to a refresh, that made it so.
  const slackMs = Math.min(refreshMs, owedMs - Math.max(startMs, wait?.startMs ?? 0));
  // With no shown times there is no queue to allow for: what the client lost shows in its own time.
  const ownExcessMs = lead ? Infinity : Math.max(0, ownMs(life) - usual.ownMs);
  const waitedMs =
    wokenLateMs > 0
      ? Math.min(slowerMs, Math.max(wokenLateMs + slackMs, doubtMs > 0 ? 0 : slowerMs - ownExcessMs))
      : 0;
  const compositorMs = waitedMs + shownLateMs;
  const clientMs = Math.max(0, Math.min(ownExcessMs, slowerMs - waitedMs));

  if (compositorMs >= DOMINANT * clientMs && wokenLateMs + shownLateMs >= Math.min(lateMs, refreshMs) / 4) {
    if (!wait || shownLateMs > waitedMs) return shownLate;
    return { blame: 'compositor', fromMs: Math.max(wait.startMs, startMs), toMs: wait.endMs };
  }
  if (
    clientMs < slowerMs / 2 ||
    clientMs - doubtMs < DOMINANT * (compositorMs + doubtMs) ||
    !clearlyLate(miss, tooLateMs, slowerMs)
  )
    return unknown;

  const gpuMs = ready - frame.timeMs - usual.gpuMs;
  if (gpuMs > clientMs / 2) return { blame: 'client', cause: 'gpu', fromMs: frame.timeMs, toMs: ready };
  if (waitMayBeHidden(miss)) return unknown;
  return {
    blame: 'client',
    fromMs: Math.min(frame.timeMs, waits.usual?.endMs ?? previousMs),
    toMs: frame.timeMs,
  };
}

/** The compositor's deadline is not on the wire. A frame that is a hair later than the others may have met it. */
function clearlyLate(
  { life, lead, startMs, dueMs, usualMs }: Miss,
  tooLateMs: number,
  slowerMs: number,
): boolean {
  const ready = readyMs(life);
  if (!lead || ready >= dueMs) return true;
  if (ready <= startMs && life.queued) return false;
  if (tooLateMs <= Math.max(NOISE_MS, (lead.usualMs - lead.leastMs) / 2)) return false;
  const usedTheFrame = ready - (life.waits.usual?.endMs ?? ready) >= usualMs * 0.75;
  return usedTheFrame || slowerMs >= (dueMs - ready) / 2;
}

/** The compositor may have held the client up in a way that left no trace. */
function waitMayBeHidden({ life, lead, dueMs, endMs, refreshMs }: Miss): boolean {
  const { client } = life.frame;
  // A filtered log may have lost the answer that the client was waiting for. An excerpt with no event surely has.
  const unheard = client.lossy || (client.excerpt && client.lastMessage('event') === undefined);
  if (!lead && !life.waits.usual && (unheard || life.releasesHidden)) return true;
  // Its own log has a commit when it got round to it, so it must have shown some life after the frame was due.
  return (
    client.loggedBy === 'compositor' &&
    endMs - dueMs > refreshMs * 1.5 &&
    (life.heardMs < dueMs + refreshMs || life.frame.timeMs - life.heardMs < 1)
  );
}
