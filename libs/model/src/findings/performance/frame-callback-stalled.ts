import { objectName } from '@wlhax/wire';
import type { Client } from '../../state/client';
import { about, stateFor, type Rule } from '../rule';
import type { Surface } from '../../state/surface';
import type { FrameCallback } from '../../state/surface-state';
import { formatMs } from '../../units';

const STALL_MS = 3000;
const UNRESPONSIVE_MS = 2000;

function responsive({ client, root }: Surface, timeMs: number): boolean {
  const questions = [...client.pings].map((pings) => pings.values().next().value);
  questions.push(root.handshake?.unacked.at(0)?.message);
  return (
    client.queuedBytes === 0 && questions.every((asked) => !asked || timeMs - asked.timeMs < UNRESPONSIVE_MS)
  );
}

function explain(client: Client, hidden: boolean, answers: boolean): { cause: string; advice: string } {
  if (!answers) {
    return {
      cause: ', and the client has stopped answering',
      advice:
        'The app probably blocks on the callback, as eglSwapBuffers does with a swap interval of 1. Keep dispatching events while it is outstanding.',
    };
  }
  if (hidden)
    return {
      cause: ' while it is hidden or in the background',
      advice: 'This is how a compositor pauses a window that nobody sees. Nothing to do.',
    };
  if (client.fromLog)
    return {
      cause: '',
      advice: 'A log does not show whether the window was suspended. Record the run to find out.',
    };
  return {
    cause: ' although nothing says that it is hidden',
    advice:
      'Check whether the window was covered, minimized or on another workspace. If it was in view, the compositor lost the callback.',
  };
}

export const frameCallbackStalled: Rule = {
  name: 'frame-callback-stalled',
  checks(report) {
    const stallsOf = stateFor<Surface, { count: number; last?: FrameCallback; longestMs: number }>(() => ({
      count: 0,
      longestMs: 0,
    }));
    return {
      tick(client, tickMs) {
        // A log does not show when a connection ends, so it vouches only for the time up to its last line.
        const timeMs = client.fromLog ? (client.recentMessages(1, () => true).at(0)?.timeMs ?? 0) : tickMs;
        for (const surface of client.surfaces) {
          const callback = surface.oldestWaiting;
          if (!callback || surface.role === 'cursor' || client.gatedAfter(callback.committedMs)) continue;
          if (timeMs - callback.committedMs < STALL_MS) continue;
          const stalls = stallsOf(surface);
          if (stalls.last !== callback) stalls.count++;
          stalls.last = callback;
          stalls.longestMs = Math.max(stalls.longestMs, timeMs - callback.committedMs);
          const hidden =
            surface.hidden ||
            surface.lostFocusAround(callback.committedMs) ||
            (surface.seenFromStart && (!surface.mapped || surface.role === 'none'));
          const answers = responsive(surface, timeMs);
          const { cause, advice } = explain(client, hidden, answers);
          report(client, {
            severity: answers && (hidden || client.fromLog) ? 'info' : 'warning',
            object: surface.object,
            message: `A frame callback of ${objectName(surface.object)} got no answer for ${formatMs(stalls.longestMs)}${cause}.`,
            advice,
            evidence: about(client, surface.object, callback.object),
            count: stalls.count,
          });
        }
      },
    };
  },
};
