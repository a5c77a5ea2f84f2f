import { objectName, printable } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { BLAME_NAMES, verdictSentence, type Hang, type InputKind } from '../../timing';
import { counted, formatMs } from '../../units';
import type { Observation } from '../finding-store';
import { messagesAbout, stateFor, type FindingRule } from '../rule';
import { adviceClause, atTime, describeCause } from './diagnosis-text';

const lengthMs = ({ timeMs, sinceMs }: Hang): number => timeMs - sinceMs;

function describeOutstanding({ callbacks, feedbacks, buffers }: NonNullable<Hang['outstanding']>): string {
  const parts = [
    callbacks > 0 && 'owes a frame callback',
    feedbacks > 0 && `owes feedback for ${counted(feedbacks, 'frame')}`,
    buffers > 1 && `holds ${counted(buffers, 'buffer')}`,
  ];
  return new Intl.ListFormat('en').format(parts.filter((part) => part !== false));
}

function explain(hang: Hang): { cause: string; advice: string } {
  const { blame, cause, outstanding } = hang;
  if (outstanding && cause === 'unknown') {
    return {
      cause: `the window has the focus, but the compositor ${describeOutstanding(outstanding)}`,
      advice:
        "The app is waiting for the compositor. Unless the screen was off, try another compositor, and report it to this one's developers with a capture.",
    };
  }
  return {
    cause: describeCause(hang),
    advice: `While it lasts, a debugger attached to the ${BLAME_NAMES[blame]} shows where it is stuck.`,
  };
}

/** A hang that lasts to the end is a freeze after this long. A shorter one may be an app's work before it exits. */
const FROZEN_MS = 3000;

function isFrozen(hang: Hang): boolean {
  const { final, blame, cause, animating, unread, input } = hang;
  if (!final || blame !== 'client' || cause === 'gpu' || cause === 'starved') return false;
  return lengthMs(hang) >= FROZEN_MS || (animating && unread === true) || (input?.count ?? 0) > 1;
}

function describeStop({ surface, animating, input, sinceMs }: Hang, times = ''): string {
  const stop =
    animating || !input ? 'stopped in mid-animation' : `stopped answering ${INPUT_NOUNS[input.kind]}`;
  return `${objectName(surface.object)} ${stop}${times} ${atTime(sinceMs)}`;
}

function frozen(hang: Hang): Observation {
  const { client, surface, input, unread, cause } = hang;
  const facts = [
    input && `${counted(input.count, 'input')} got no frame.`,
    unread && 'The app no longer read its socket.',
    cause !== 'unknown' && verdictSentence(hang, { escape: printable }),
  ];
  return {
    rule: 'frozen',
    severity: isFrozen(hang) ? 'error' : 'warning',
    object: surface.object,
    message: [
      `${describeStop(hang)}, ${hang.final ? 'until the end' : 'for at least'} ${formatMs(lengthMs(hang))}${hang.final ? ' later' : ''}.`,
      ...facts.filter(Boolean),
    ].join(' '),
    advice:
      cause === 'unknown'
        ? 'Attach a debugger while it lasts. If those keys are meant to draw nothing, end the run with one that does.'
        : `For the app: ${adviceClause(hang, surface)}.`,
    evidence: messagesAbout(client, surface.object),
    timeMs: hang.sinceMs,
    revises: true,
  };
}

const INPUT_NOUNS: Record<InputKind, string> = {
  key: 'keys',
  button: 'clicks',
  scroll: 'scrolling',
  motion: 'the pointer',
  touch: 'touches',
};

export const hang: FindingRule = {
  name: 'hang',
  create(report) {
    const hangsOf = stateFor<Surface, { count: number; sinceMs?: number; longest?: Hang }>(() => ({
      count: 0,
    }));
    return {
      event(event) {
        if (event.type !== 'hang') return;
        const { client, surface } = event;
        // If the frame comes sooner, `slow-input` reports the wait.
        if (isFrozen(event) || (!event.animating && (event.final || lengthMs(event) >= FROZEN_MS)))
          report(client, frozen(event));
        if (!event.animating) return;
        const hangs = hangsOf(surface);
        if (hangs.sinceMs !== event.sinceMs) hangs.count++;
        hangs.sinceMs = event.sinceMs;
        const longest = (hangs.longest =
          hangs.longest && lengthMs(hangs.longest) > lengthMs(event) ? hangs.longest : event);
        const { cause, advice } = explain(longest);
        const times = hangs.count > 1 ? ` ${hangs.count} times, the longest` : '';
        report(client, {
          severity: 'warning',
          object: surface.object,
          message: `${describeStop(longest, times)}, for at least ${formatMs(lengthMs(longest))}: ${cause}.`,
          advice,
          evidence: messagesAbout(client, surface.object),
          count: hangs.count,
          timeMs: event.sinceMs,
        });
      },
    };
  },
};
