import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { CADENCE_WINDOW, DEFAULT_REFRESH_MS, isBunched } from '../../timing/series/cadence';
import { RecentValues } from '../../timing/series/recent-values';
import { counted, formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';

const MIN_FRAMES = 10;

export const bunchedFrames: FindingRule = {
  name: 'bunched-frames',
  create(report) {
    const runOf = stateFor<
      Surface,
      { intervals: RecentValues; run: number; sinceMs?: number; frames: number }
    >(() => ({
      intervals: new RecentValues(CADENCE_WINDOW),
      run: 0,
      frames: 0,
    }));
    return {
      event(frame) {
        if (
          frame.type !== 'frame' ||
          frame.record.intervalMs === undefined ||
          frame.surface.role === 'cursor'
        )
          return;
        const { client, surface } = frame;
        const { intervalMs, usualMs, refreshMs = DEFAULT_REFRESH_MS, wokenBy } = frame.record;
        const seen = runOf(surface);
        const { intervals } = seen;
        intervals.add(intervalMs);
        // A FIFO queue, or commit timestamps, spread the frames out again.
        const bunched = usualMs !== undefined && !surface.fifo && !surface.timed && isBunched(intervals);
        seen.run = bunched ? seen.run + 1 : 0;
        if (seen.run === 1) seen.sinceMs = frame.timeMs;
        if (seen.run === 0 || seen.run % MIN_FRAMES !== 0) return;
        seen.frames += MIN_FRAMES;
        report(client, {
          // If every refresh still gets a new frame, the only harm is wasted work.
          severity: intervals.percentile(85) <= refreshMs * 1.5 ? 'info' : 'warning',
          object: surface.object,
          message: `At least ${counted(seen.frames, 'frame')} of ${objectName(surface.object)} came in bunches: ${formatMs(intervals.percentile(25))} apart, and then none for ${formatMs(intervals.percentile(85))}.`,
          advice:
            wokenBy === 'callback'
              ? 'Each waited for its frame callback, so the answers came in bunches too. Look at when the compositor sends them, and for a second source of redraws in the app.'
              : 'Only the last of a bunch is likely to be seen. Look for two things that each start a redraw, and draw once for each frame callback.',
          evidence: () => frame.messages,
          count: 1,
          timeMs: seen.sinceMs,
        });
      },
    };
  },
};
