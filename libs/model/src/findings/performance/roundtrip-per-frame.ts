import { objectName } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { Exchange, Frame } from '../../timing';
import { formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';

const MIN_FRAMES = 30;
/** Cheaper round-trips are reported only as info. */
const WARNING_SHARE = 0.1;
const WARNING_MS = 1;
/** One message follows another at once, with no drawing in between. */
const AT_ONCE_MS = 1;
const MAX_KEPT = 16;

/**
 * Mesa sends a `sync` straight after each commit, and looks for the reply only at the next swap. So for such a `sync`,
 * sending nothing proves nothing: the client waited only if it continued as soon as the reply came.
 */
function waitedFor(
  { silent, startMs, timeMs, durationMs }: Exchange,
  frame: Frame,
  intervalMs: number,
): boolean {
  if (!silent) return false;
  if (startMs - (frame.timeMs - intervalMs) > AT_ONCE_MS / 2) return true;
  // A client's log shows that reply at the next swap, just before the commit.
  if (frame.client.coverage.stampedWhenHandled('event') && durationMs > intervalMs / 2) return false;
  return frame.timeMs - timeMs <= AT_ONCE_MS;
}

export const roundtripPerFrame: FindingRule = {
  name: 'roundtrip-per-frame',
  create(report) {
    const recentOf = stateFor<Client, Exchange[]>(() => []);
    const runOf = stateFor<Surface, Record<'frames' | 'waitedMs' | 'totalMs' | 'count', number>>(() => ({
      frames: 0,
      waitedMs: 0,
      totalMs: 0,
      count: 0,
    }));
    return {
      event(event) {
        if (event.type === 'roundtrip' && event.answered && recentOf(event.client).push(event) > MAX_KEPT)
          recentOf(event.client).shift();
        if (event.type !== 'frame') return;
        const { client, surface, timeMs } = event;
        const { intervalMs = 0 } = event.record;
        const waited = recentOf(client).filter(
          (one) => one.startMs >= timeMs - intervalMs - 0.001 && waitedFor(one, event, intervalMs),
        );
        const run = runOf(surface);
        const continues = intervalMs > 0 && waited.length > 0;
        run.frames = continues ? run.frames + 1 : 0;
        run.waitedMs = continues ? waited.reduce((sum, { durationMs }) => sum + durationMs, run.waitedMs) : 0;
        run.totalMs = continues ? run.totalMs + intervalMs : 0;
        if (run.frames === 0 || run.frames % MIN_FRAMES !== 0) return;
        if (run.frames === MIN_FRAMES) run.count++;
        const costMs = run.waitedMs / run.frames;
        report(client, {
          severity: costMs >= WARNING_MS && run.waitedMs >= run.totalMs * WARNING_SHARE ? 'warning' : 'info',
          object: surface.object,
          message: `${run.frames} frames in a row of ${objectName(surface.object)} each waited for a round-trip, which took ${formatMs(costMs)} of every ${formatMs(run.totalMs / run.frames)}.`,
          advice: 'Look for wl_display_roundtrip in the drawing loop. Pace with frame callbacks instead.',
          evidence: () => [...waited[0].messages, ...event.messages.slice(-1)],
          count: run.count,
          timeMs: timeMs - run.totalMs,
        });
      },
    };
  },
};
