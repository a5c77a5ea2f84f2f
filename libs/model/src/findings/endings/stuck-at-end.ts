import type { Client } from '../../state/client';
import type { Rule } from '../rule';
import { questions, type Duty, type Wait } from './loose-ends';
import { lasted, phrase, STUCK_MS } from './standing';

const MESSAGES_SHOWN = 10;

/** A frame callback has a rule of its own, and feedback may go unanswered without harm. */
const ADVICE: Readonly<Partial<Record<Wait | Duty, string>>> = {
  configure:
    "The compositor owes this after the first commit. Check that the client flushed its requests and dispatches the window's queue; if so, read the compositor's log.",
  roundtrip:
    "Check that the client flushed its requests; if so, the compositor hangs. Read the compositor's log.",
  pong: 'Find what blocks the thread that dispatches Wayland events.',
  ack: 'Ack the configure, then attach a buffer and commit. Look for a queue that nobody dispatches.',
  commit: 'After get_toplevel, commit with no buffer: only then does the compositor send a configure.',
  buffer:
    'The compositor shows a window only once it has a buffer. Find what keeps the client from drawing; no frame callback comes before then.',
};

/** An app that shows one window may keep others half made, or put off the configure of one that is hidden. */
function matters(kind: Wait | Duty, client: Client): boolean {
  return kind === 'configure' || kind === 'roundtrip' || kind === 'pong' || client.frames === 0;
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
          severity: item.kind === 'commit' || item.kind === 'buffer' ? 'info' : 'warning',
          object: item.object,
          message: `At the end, the client ${phrase(item)}.`,
          advice,
          evidence: () => client.recentMessages(MESSAGES_SHOWN, () => true),
        });
      }
    },
  }),
};
