import type { Client } from '../../state/client';
import type { FindingRule } from '../rule';
import { outstandingTrackers, showedWindow, type ClientStep, type AwaitedReply } from './outstanding';
import { lasted, describePending, STUCK_MS } from './end-state';

const MESSAGES_SHOWN = 10;

/** Frame callbacks and windows that are never shown have their own rules, and unanswered feedback is harmless. */
const ADVICE: Readonly<Partial<Record<AwaitedReply | ClientStep, string>>> = {
  configure:
    "The compositor owes this after the first commit, and the window is not shown without it. Check that the client flushed its requests and dispatches the window's queue; if so, read the compositor's log.",
  roundtrip:
    "Check that the client flushed its requests; if so, the compositor hangs. Read the compositor's log.",
  pong: 'Find what blocks the thread that dispatches Wayland events.',
  ack: 'The window is not shown until then. Ack the configure, then attach a buffer and commit. Look for a queue that nobody dispatches.',
};

/** An app that shows one window may delay the ack for another that is hidden. */
function matters(kind: AwaitedReply | ClientStep, client: Client): boolean {
  return kind !== 'ack' || client.frames === 0 || (client.coverage.sawStart && !showedWindow(client));
}

export const stuckAtEnd: FindingRule = {
  name: 'stuck-at-end',
  create: (report) => ({
    trackers: outstandingTrackers,
    event({ type, client }) {
      if (type !== 'disconnect') return;
      const { waitingFor = [], owed = [] } = client.ending ?? {};
      for (const item of [...waitingFor, ...owed]) {
        const advice = ADVICE[item.kind];
        if (!advice || !lasted(item, STUCK_MS) || !matters(item.kind, client)) continue;
        report(client, {
          severity: 'warning',
          object: item.object,
          message: `At the end, the client ${describePending(item)}.`,
          advice,
          evidence: () => client.recentMessages(MESSAGES_SHOWN, () => true),
        });
      }
    },
  }),
};
