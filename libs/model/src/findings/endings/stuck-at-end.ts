import type { Client } from '../../state/client';
import type { Rule } from '../rule';
import { questions, showedWindow, type Duty, type Wait } from './loose-ends';
import { lasted, phrase, STUCK_MS } from './standing';

const MESSAGES_SHOWN = 10;

/** A frame callback and a window that is never shown have rules of their own, and feedback may go unanswered without harm. */
const ADVICE: Readonly<Partial<Record<Wait | Duty, string>>> = {
  configure:
    "The compositor owes this after the first commit, and the window is not shown without it. Check that the client flushed its requests and dispatches the window's queue; if so, read the compositor's log.",
  roundtrip:
    "Check that the client flushed its requests; if so, the compositor hangs. Read the compositor's log.",
  pong: 'Find what blocks the thread that dispatches Wayland events.',
  ack: 'The window is not shown until then. Ack the configure, then attach a buffer and commit. Look for a queue that nobody dispatches.',
};

/** An app that shows one window may put off the configure of one that is hidden. */
function matters(kind: Wait | Duty, client: Client): boolean {
  return kind !== 'ack' || client.frames === 0 || (client.coverage.sawStart && !showedWindow(client));
}

export const stuckAtEnd: Rule = {
  name: 'stuck-at-end',
  checks: (report) => ({
    watch: questions,
    event({ type, client }) {
      if (type !== 'disconnect') return;
      const { waitingFor = [], owed = [] } = client.ending ?? {};
      for (const item of [...waitingFor, ...owed]) {
        const advice = ADVICE[item.kind];
        if (!advice || !lasted(item, STUCK_MS) || !matters(item.kind, client)) continue;
        report(client, {
          severity: 'warning',
          object: item.object,
          message: `At the end, the client ${phrase(item)}.`,
          advice,
          evidence: () => client.recentMessages(MESSAGES_SHOWN, () => true),
        });
      }
    },
  }),
};
