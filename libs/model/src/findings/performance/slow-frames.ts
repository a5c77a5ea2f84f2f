import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import type { Frame } from '../../timing';
import { timingOf } from '../../timing/client-timing';
import { FrameRun, diagnoseSlowRun } from '../../timing/verdict/steadily-slow';
import { formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';
import { adviceClause, describeCause } from './diagnosis-text';

/** A warning needs this much slow drawing, and this share of all drawing. A slow start is reported only as info. */
const WARNING_MS = 3000;
const WARNING_SHARE = 0.3;
/** A shorter interval looks smooth to most people, whatever the output could do. */
const SMOOTH_MS = 20;

interface Drawing {
  run?: FrameRun;
  allMs: number;
  slowMs: number;
  slowFrames: number;
}

export const slowFrames: FindingRule = {
  name: 'slow-frames',
  create(report) {
    const drawingOf = stateFor<Surface, Drawing>(() => ({ allMs: 0, slowMs: 0, slowFrames: 0 }));

    function checkRun({ client, surface, messages }: Frame, drawing: Drawing, run: FrameRun): void {
      const why = diagnoseSlowRun(run, surface, timingOf(client).evidence(client));
      drawing.allMs += run.durationMs;
      if (!why) return;
      const slowMs = (drawing.slowMs += run.durationMs);
      const intervalMs = slowMs / (drawing.slowFrames += run.frames);
      const hertz = `${Math.round(1000 / run.refreshMs)} Hz`;
      const output = run.refreshKnown ? `on an output of ${hertz}` : `where ${hertz} is common`;
      const isWarning =
        slowMs >= Math.max(WARNING_MS, drawing.allMs * WARNING_SHARE) && intervalMs > SMOOTH_MS;
      const activity =
        why.cause === 'unknown' ? "it waited for the compositor's answers" : describeCause(why);
      report(client, {
        severity: isWarning && why.cause !== 'unknown' ? 'warning' : 'info',
        object: surface.object,
        message: `${objectName(surface.object)} drew continuously for ${formatMs(slowMs)}, but at only ${(1000 / intervalMs).toFixed(1)} fps ${output}. In a frame of ${formatMs(intervalMs)}, ${activity}.`,
        advice: `Every frame is slow, so none stands out as late: ${adviceClause(why, surface)}.`,
        evidence: () => messages,
        count: 1,
        timeMs: run.fromMs,
      });
    }

    return {
      event(frame) {
        if (frame.type !== 'frame' || frame.surface.role === 'cursor') return;
        const drawing = drawingOf(frame.surface);
        if (frame.record.intervalMs === undefined) return void (drawing.run = undefined);
        const run = (drawing.run ??= new FrameRun(frame.timeMs - frame.record.intervalMs));
        run.add(frame.record, frame.surface);
        if (!run.complete) return;
        drawing.run = undefined;
        checkRun(frame, drawing, run);
      },
    };
  },
};
