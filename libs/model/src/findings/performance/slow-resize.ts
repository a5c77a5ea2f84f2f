import { objectName } from '@wlhax/wire';
import type { Exchange } from '../../timing';
import { stateFor, type FindingRule } from '../rule';
import type { Surface } from '../../state/surface';
import { counted, formatMs } from '../../units';

const SLOW_MS = 100;
const MIN_BACKLOG = 2;
const MIN_REPEATS = 3;

export const slowResize: FindingRule = {
  name: 'slow-resize',
  create(report) {
    const slowOf = stateFor<Surface, { count: number; backlog: number; firstMs?: number; worst?: Exchange }>(
      () => ({
        count: 0,
        backlog: 0,
      }),
    );
    return {
      event(event) {
        if (event.type !== 'configure') return;
        const { client, surface, durationMs, resizeBacklog = 0 } = event;
        if (!surface || durationMs < SLOW_MS || resizeBacklog < MIN_BACKLOG) return;
        const slow = slowOf(surface);
        const worst = (slow.worst = slow.worst && slow.worst.durationMs >= durationMs ? slow.worst : event);
        slow.backlog = Math.max(slow.backlog, resizeBacklog);
        slow.firstMs ??= event.startMs;
        if (++slow.count < MIN_REPEATS) return;
        report(client, {
          severity: 'warning',
          object: surface.object,
          message: `${objectName(surface.object)} fell behind a resize ${counted(slow.count, 'time')}: up to ${formatMs(worst.durationMs)} from configure to commit, with a backlog of up to ${counted(slow.backlog, 'configure')}.`,
          advice: 'Read all pending events first, then ack and draw only the newest configure.',
          evidence: () => worst.messages,
          count: slow.count,
          timeMs: slow.firstMs,
        });
      },
    };
  },
};
