import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { BLAME_NAMES, type Hang } from '../../timing';
import { counted, formatMs } from '../../units';
import { about, stateFor, type Rule } from '../rule';
import { atTime, whatItDid } from './why-words';

const lengthMs = ({ timeMs, sinceMs }: Hang): number => timeMs - sinceMs;

function debts({ callbacks, feedbacks, buffers }: NonNullable<Hang['owed']>): string {
  const parts = [
    callbacks > 0 && 'owes a frame callback',
    feedbacks > 0 && `owes feedback for ${counted(feedbacks, 'frame')}`,
    buffers > 1 && `holds ${counted(buffers, 'buffer')}`,
  ];
  return new Intl.ListFormat('en').format(parts.filter((part) => part !== false));
}

function explain(hang: Hang): { cause: string; advice: string } {
  const { blame, cause, owed } = hang;
  if (owed && cause === 'unknown') {
    return {
      cause: `the window has the focus, but the compositor ${debts(owed)}`,
      advice:
        "The app is waiting for the compositor. Unless the screen was off, try another compositor, and report it to this one's developers with a capture.",
    };
  }
  return {
    cause: whatItDid(hang),
    advice: `While it lasts, a debugger attached to the ${BLAME_NAMES[blame]} shows where it is stuck.`,
  };
}

export const hang: Rule = {
  name: 'hang',
  checks(report) {
    const hangsOf = stateFor<Surface, { count: number; sinceMs?: number; longest?: Hang }>(() => ({
      count: 0,
    }));
    return {
      event(event) {
        if (event.type !== 'hang') return;
        const { client, surface } = event;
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
          message: `${objectName(surface.object)} stopped in mid-animation${times} ${atTime(longest.sinceMs)}, for at least ${formatMs(lengthMs(longest))}: ${cause}.`,
          advice,
          evidence: about(client, surface.object),
          count: hangs.count,
          timeMs: event.sinceMs,
        });
      },
    };
  },
};
