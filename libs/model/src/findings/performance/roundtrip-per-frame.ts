import { objectName } from '@wlhax/wire';
import { stateFor, type Rule } from '../rule';
import type { Surface } from '../../state/surface';
import { timingOf } from '../../timing/client-timing';
import { formatMs } from '../../units';

const MIN_FRAMES = 30;
/** Cheaper round-trips are only worth a note: software GL uses one to throttle. */
const WARNING_SHARE = 0.1;
const WARNING_MS = 1;

export const roundtripPerFrame: Rule = {
  name: 'roundtrip-per-frame',
  checks(report) {
    const runOf = stateFor<
      Surface,
      Record<'seen' | 'seenMs' | 'frames' | 'waitedMs' | 'totalMs' | 'count', number>
    >(() => ({ seen: 0, seenMs: 0, frames: 0, waitedMs: 0, totalMs: 0, count: 0 }));
    return {
      event(frame) {
        if (frame.type !== 'frame') return;
        const { client, surface, intervalMs } = frame;
        const { count, sum } = timingOf(client).exchanges.durations.roundtrip;
        const run = runOf(surface);
        const continues = intervalMs !== undefined && count > run.seen;
        run.frames = continues ? run.frames + 1 : 0;
        run.waitedMs = continues ? run.waitedMs + sum - run.seenMs : 0;
        run.totalMs = continues ? run.totalMs + intervalMs : 0;
        run.seen = count;
        run.seenMs = sum;
        if (run.frames === 0 || run.frames % MIN_FRAMES !== 0) return;
        if (run.frames === MIN_FRAMES) run.count++;
        const costMs = run.waitedMs / run.frames;
        report(client, {
          severity: costMs >= WARNING_MS && run.waitedMs >= run.totalMs * WARNING_SHARE ? 'warning' : 'info',
          object: surface.object,
          message: `${run.frames} frames in a row of ${objectName(surface.object)} each came with a round-trip, which took ${formatMs(costMs)} of every ${formatMs(run.totalMs / run.frames)}.`,
          advice: 'Look for wl_display_roundtrip in the drawing loop. Pace with frame callbacks instead.',
          evidence: () =>
            client.recentMessages(8, ({ spec }) => ['sync', 'done', 'commit'].includes(spec.name)),
          count: run.count,
        });
      },
    };
  },
};
