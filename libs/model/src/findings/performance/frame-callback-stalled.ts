import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { messagesAbout, stateFor, type FindingRule } from '../rule';
import type { Surface } from '../../state/surface';
import type { FrameCallback } from '../../state/surface-state';
import { surfaceFigures, timingOf } from '../../timing/client-timing';
import { replyOf, sentMs } from '../../timing/observe/replies';
import { reportedHidden, visibilityDuring } from '../../timing/verdict/visibility';
import { formatMs } from '../../units';

const STALL_MS = 3000;
const SUSPECT_MS = 1000;
const UNRESPONSIVE_MS = 2000;

/**
 * The event that the client has left unanswered for long. Users notice only a ping, as a dialog that offers to end the
 * app.
 */
function unansweredEvent({ client, root }: Surface, timeMs: number): 'ping' | 'configure' | undefined {
  const overdue = (asked: Message | undefined): boolean =>
    !!asked && timeMs - asked.timeMs >= UNRESPONSIVE_MS;
  if (client.queuedBytes > 0 || [...client.pings].some((pings) => overdue(pings.values().next().value)))
    return 'ping';
  return overdue(root.handshake?.unacked.at(0)?.message) ? 'configure' : undefined;
}

const BLOCKS =
  'The app probably blocks on the callback, as eglSwapBuffers does with a swap interval of 1. Keep dispatching events while it is outstanding.';

const SITUATIONS = {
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

/** Undefined if the wait is harmless, or another rule reports it better. */
function situationOf(
  surface: Surface,
  callback: FrameCallback,
  nowMs: number,
): keyof typeof SITUATIONS | undefined {
  const { client } = surface;
  const { committedMs: sinceMs } = callback;
  const timing = timingOf(client);
  const evidence = timing.evidence(client);
  const { last, window } = timing.of(surface);
  const ignored = unansweredEvent(surface, unansweredUntil(client, callback, nowMs));
  if (ignored === 'ping') return 'deaf';
  // The rest of its window is being drawn, or the `hang` rule reports the wait.
  if (
    window.replyGaps.lastAnimationReplyMs > sinceMs + SUSPECT_MS / 2 ||
    surfaceFigures(surface).hang?.outstanding
  )
    return undefined;
  if (surface.seenFromStart && (!surface.mapped || surface.role === 'none')) return undefined;
  if (
    evidence.withheld(sinceMs, nowMs) ||
    reportedHidden(surface, sinceMs, nowMs, window.replyGaps.lastAnimationReplyMs) ||
    visibilityDuring({ sinceMs, untilMs: nowMs }, surface, evidence) === 'not-drawn'
  )
    return ignored ? 'blocked' : 'hidden';
  if (ignored) return 'deaf';
  if (!client.coverage.sawWire) return 'logged';
  return (last?.timeMs ?? -Infinity) < sinceMs ? 'unchanged' : 'seen';
}

/** A callback that may turn out to be stalled, and its situation when it was last seen unanswered. */
interface Suspect {
  readonly callback: FrameCallback;
  /** A compositor holds the callback for as long as the app's GPU work lasts. */
  readonly dueSinceMs: number;
  readonly situation: keyof typeof SITUATIONS | undefined;
}

/** The latest time at which the callback is known to have been unanswered. */
function unansweredUntil(client: Client, callback: FrameCallback, nowMs: number): number {
  const { object, committedMs, doneMs } = callback;
  const reply = replyOf(callback);
  // A client's log shows the reply when it was handled. Use the timestamp if it shows that the reply came earlier.
  if (doneMs !== undefined) return (reply && sentMs(reply)) ?? doneMs;
  if (object.deleted) return committedMs;
  // A log does not show when a connection ends, so it proves nothing after its last line.
  return client.coverage.sawWire ? nowMs : (client.recentMessages(1, () => true).at(0)?.timeMs ?? 0);
}

export const frameCallbackStalled: FindingRule = {
  name: 'frame-callback-stalled',
  create(report) {
    const suspectsOf = stateFor<Client, Map<Surface, Suspect>>(() => new Map());
    const stallsOf = stateFor<Surface, { count: number; last?: FrameCallback; longestMs: number }>(() => ({
      count: 0,
      longestMs: 0,
    }));

    function check(surface: Surface, { callback, dueSinceMs, situation }: Suspect, nowMs: number): void {
      const { client } = surface;
      const waitedMs = unansweredUntil(client, callback, nowMs) - dueSinceMs;
      if (
        !situation ||
        waitedMs < STALL_MS ||
        (client.coverage.hasGaps && callback.doneMs === undefined) ||
        !client.coverage.canTimeSince(callback.committedMs)
      )
        return;
      const stalls = stallsOf(surface);
      if (stalls.last !== callback) stalls.count++;
      stalls.last = callback;
      stalls.longestMs = Math.max(stalls.longestMs, waitedMs);
      const { severity, cause, advice } = SITUATIONS[situation];
      report(client, {
        severity,
        object: surface.object,
        message: `A frame callback of ${objectName(surface.object)} got no answer for ${formatMs(stalls.longestMs)}${cause}.`,
        advice,
        evidence: messagesAbout(client, surface.object, callback.object),
        count: stalls.count,
        timeMs: callback.committedMs,
      });
    }

    return {
      tick(client, timeMs) {
        const suspects = suspectsOf(client);
        // A callback that has just been answered gives the final length of its wait.
        for (const [surface, suspect] of suspects) {
          if (surface.oldestPendingCallback === suspect.callback) continue;
          if (suspect.callback.doneMs !== undefined) check(surface, suspect, timeMs);
          suspects.delete(surface);
        }
        for (const surface of client.surfaces) {
          const callback = surface.oldestPendingCallback;
          if (!callback || surface.role === 'cursor' || timeMs - callback.committedMs < SUSPECT_MS) continue;
          const { busy, readyMs = 0 } = timingOf(client).of(surface).last?.readiness ?? {};
          const dueSinceMs = Math.max(callback.committedMs, busy ? timeMs : readyMs);
          const suspect = { callback, dueSinceMs, situation: situationOf(surface, callback, timeMs) };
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
