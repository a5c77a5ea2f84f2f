import { objectName, printable, quoted } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { formatMs } from '../../units';
import { about, stateFor, type Rule } from '../rule';
import { DOING, SIDE_NAMES } from './stutter-words';

export const hang: Rule = {
  name: 'hang',
  checks(report) {
    const hangsOf = stateFor<Surface, { count: number; sinceMs?: number; longestMs: number }>(() => ({
      count: 0,
      longestMs: 0,
    }));
    return {
      event(event) {
        if (event.type !== 'hang' || event.surface.role === 'cursor') return;
        const { client, surface, sinceMs, timeMs, blame, cause, thread, waitingIn } = event;
        const hangs = hangsOf(surface);
        if (hangs.sinceMs !== sinceMs) hangs.count++;
        hangs.sinceMs = sinceMs;
        if (timeMs - sinceMs < hangs.longestMs) return;
        hangs.longestMs = timeMs - sinceMs;
        const subject =
          thread && cause !== 'stopped'
            ? `${SIDE_NAMES[blame]}'s thread ${quoted(thread)}`
            : SIDE_NAMES[blame];
        const place = waitingIn && cause !== 'stopped' ? ` in ${printable(waitingIn)}` : '';
        report(client, {
          severity: 'warning',
          object: surface.object,
          message: `${objectName(surface.object)} stopped in mid-animation at ${(sinceMs / 1000).toFixed(2)} s, for at least ${formatMs(hangs.longestMs)}: ${subject} ${DOING[cause]}${place}.`,
          advice: `While it lasts, a debugger attached to ${SIDE_NAMES[blame]} shows where it is stuck.`,
          evidence: about(client, surface.object),
          count: hangs.count,
        });
      },
    };
  },
};
