import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { about, stateFor, type Rule } from '../rule';
import type { Surface } from '../../state/surface';
import type { FrameCallback } from '../../state/surface-state';
import { surfaceFigures, timingOf } from '../../timing/client-timing';
import { debtOf, sentMs } from '../../timing/observe/debts';
import { saidHidden, sightIn } from '../../timing/verdict/sight';
import { formatMs } from '../../units';

const STALL_MS = 3000;
const SUSPECT_MS = 1000;
const UNRESPONSIVE_MS = 2000;

/** What the client has left unanswered for long. Users see only a ping, as a dialog that offers to end the app. */
function ignores({ client, root }: Surface, timeMs: number): 'ping' | 'configure' | undefined {
  const overdue = (asked: Message | undefined): boolean =>
    !!asked && timeMs - asked.timeMs >= UNRESPONSIVE_MS;
  if (client.queuedBytes > 0 || [...client.pings].some((pings) => overdue(pings.values().next().value)))
    return 'ping';
  return overdue(root.handshake?.unacked.at(0)?.message) ? 'configure' : undefined;
}

const BLOCKS =
  'The app probably blocks on the callback, as eglSwapBuffers does with a swap interval of 1. Keep dispatching events while it is outstanding.';

const STANDINGS = {
  deaf: {
    severity: 'warning',
    cause: ', and the client has stopped answering',
    advice: BLOCKS,
  },
  blocked: {
    severity: 'info',
    cause: ' while it is hidden, and the client has not acknowledged its configure meanwhile',
    advice: BLOCKS,
  },
  hidden: {
    severity: 'info',
    cause: ' while it is hidden or in the background',
    advice: 'This is how a compositor pauses a window that nobody sees. Nothing to do.',
  },
  logged: {
    severity: 'info',
    cause: '',
    advice: 'A log does not show whether the window was suspended. Record the run to find out.',
  },
  unchanged: {
    severity: 'info',
    cause: ', on a commit with no new buffer',
    advice:
      'A compositor need not repaint when nothing has changed, so do not wait for that callback before drawing.',
  },
  seen: {
    severity: 'warning',
    cause: ' although nothing says that it is hidden',
    advice:
      'Check whether the window was covered, minimized or on another workspace. If it was in view, the compositor lost the callback.',
  },
} as const;

/** Undefined where the wait is nobody's loss, or another rule says more. */
function standingOf(
  surface: Surface,
  callback: FrameCallback,
  nowMs: number,
): keyof typeof STANDINGS | undefined {
  const { client } = surface;
  const { committedMs: sinceMs } = callback;
  const timing = timingOf(client);
  const witness = timing.witness(client);
  const { last, window } = timing.of(surface);
  const ignored = ignores(surface, unansweredUntil(client, callback, nowMs));
  if (ignored === 'ping') return 'deaf';
  // The rest of its window is being drawn, or it has no window to draw.
  if (window.silences.inPaceMs > sinceMs + SUSPECT_MS / 2 || surfaceFigures(surface).hang?.owed)
    return undefined;
  if (surface.seenFromStart && (!surface.mapped || surface.role === 'none')) return undefined;
  if (
    witness.withheld(sinceMs, nowMs) ||
    saidHidden(surface, sinceMs, nowMs, window.silences.inPaceMs) ||
    sightIn({ sinceMs, untilMs: nowMs }, surface, witness) === 'not-drawn'
  )
    return ignored ? 'blocked' : 'hidden';
  if (ignored) return 'deaf';
  if (!client.coverage.sawWire) return 'logged';
  return (last?.timeMs ?? -Infinity) < sinceMs ? 'unchanged' : 'seen';
}

/** A callback that may turn out to be stalled, with how things stood when it was last seen waiting. */
interface Suspect {
  readonly callback: FrameCallback;
  /** A compositor holds the callback for as long as the app's GPU work lasts. */
  readonly owedSinceMs: number;
  readonly standing: keyof typeof STANDINGS | undefined;
}

/** Until when it is known to have had no answer. */
function unansweredUntil(client: Client, callback: FrameCallback, nowMs: number): number {
  const { object, committedMs, doneMs } = callback;
  const owed = debtOf(callback);
  // A client's log has the answer when it was handled. Where its stamp says that it came earlier, that counts.
  if (doneMs !== undefined) return (owed && sentMs(owed)) ?? doneMs;
  if (object.deleted) return committedMs;
  // A log does not show when a connection ends, so it vouches only for the time up to its last line.
  return client.coverage.sawWire ? nowMs : (client.recentMessages(1, () => true).at(0)?.timeMs ?? 0);
}

export const frameCallbackStalled: Rule = {
  name: 'frame-callback-stalled',
  checks(report) {
    const suspectsOf = stateFor<Client, Map<Surface, Suspect>>(() => new Map());
    const stallsOf = stateFor<Surface, { count: number; last?: FrameCallback; longestMs: number }>(() => ({
      count: 0,
      longestMs: 0,
    }));

    function check(surface: Surface, { callback, owedSinceMs, standing }: Suspect, nowMs: number): void {
      const { client } = surface;
      const waitedMs = unansweredUntil(client, callback, nowMs) - owedSinceMs;
      if (
        !standing ||
        waitedMs < STALL_MS ||
        (client.coverage.hasGaps && callback.doneMs === undefined) ||
        !client.coverage.canTimeSince(callback.committedMs)
      )
        return;
      const stalls = stallsOf(surface);
      if (stalls.last !== callback) stalls.count++;
      stalls.last = callback;
      stalls.longestMs = Math.max(stalls.longestMs, waitedMs);
      const { severity, cause, advice } = STANDINGS[standing];
      report(client, {
        severity,
        object: surface.object,
        message: `A frame callback of ${objectName(surface.object)} got no answer for ${formatMs(stalls.longestMs)}${cause}.`,
        advice,
        evidence: about(client, surface.object, callback.object),
        count: stalls.count,
        timeMs: callback.committedMs,
      });
    }

    return {
      tick(client, timeMs) {
        const suspects = suspectsOf(client);
        // The end of a silence is what shows how long it was.
        for (const [surface, suspect] of suspects) {
          if (surface.oldestWaiting === suspect.callback) continue;
          if (suspect.callback.doneMs !== undefined) check(surface, suspect, timeMs);
          suspects.delete(surface);
        }
        for (const surface of client.surfaces) {
          const callback = surface.oldestWaiting;
          if (!callback || surface.role === 'cursor' || timeMs - callback.committedMs < SUSPECT_MS) continue;
          const { busy, readyMs = 0 } = timingOf(client).of(surface).last?.readiness ?? {};
          const owedSinceMs = Math.max(callback.committedMs, busy ? timeMs : readyMs);
          const suspect = { callback, owedSinceMs, standing: standingOf(surface, callback, timeMs) };
          suspects.set(surface, suspect);
          check(surface, suspect, timeMs);
        }
      },
      event({ type, client, timeMs }) {
        if (type !== 'disconnect') return;
        for (const [surface, suspect] of suspectsOf(client)) check(surface, suspect, timeMs);
        suspectsOf(client).clear();
      },
    };
  },
};
