import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import type { Frame } from '../../timing';
import { timingOf } from '../../timing/client-timing';
import { Stretch, whySlow } from '../../timing/verdict/steady';
import { formatMs } from '../../units';
import { stateFor, type Rule } from '../rule';
import { nextStep, whatItDid } from './why-words';

/** A warning needs this much slow drawing, and this share of all drawing: a slow start is only worth a note. */
const WARNING_MS = 3000;
const WARNING_SHARE = 0.3;
/** Faster than this is smooth to most eyes, whatever the output could do. */
const SMOOTH_MS = 20;

interface Drawing {
  stretch?: Stretch;
  allMs: number;
  slowMs: number;
  slowFrames: number;
}

export const slowFrames: Rule = {
  name: 'slow-frames',
  checks(report) {
    const drawingOf = stateFor<Surface, Drawing>(() => ({ allMs: 0, slowMs: 0, slowFrames: 0 }));

    function judge({ client, surface, messages }: Frame, drawing: Drawing, stretch: Stretch): void {
      const why = whySlow(stretch, surface, timingOf(client).witness(client));
      drawing.allMs += stretch.durationMs;
      if (!why) return;
      const slowMs = (drawing.slowMs += stretch.durationMs);
      const intervalMs = slowMs / (drawing.slowFrames += stretch.frames);
      const hertz = `${Math.round(1000 / stretch.refreshMs)} Hz`;
      const output = stretch.refreshKnown ? `on an output of ${hertz}` : `where ${hertz} is common`;
      const grave = slowMs >= Math.max(WARNING_MS, drawing.allMs * WARNING_SHARE) && intervalMs > SMOOTH_MS;
      const did = why.cause === 'unknown' ? "it waited for the compositor's answers" : whatItDid(why);
      report(client, {
        severity: grave && why.cause !== 'unknown' ? 'warning' : 'info',
        object: surface.object,
        message: `${objectName(surface.object)} drew without rest for ${formatMs(slowMs)}, yet at only ${(1000 / intervalMs).toFixed(1)} fps ${output}. In a frame of ${formatMs(intervalMs)}, ${did}.`,
        advice: `Every frame is slow, so none stands out as late: ${nextStep(why, surface)}.`,
        evidence: () => messages,
        count: 1,
        timeMs: stretch.fromMs,
      });
    }

    return {
      event(frame) {
        if (frame.type !== 'frame' || frame.surface.role === 'cursor') return;
        const drawing = drawingOf(frame.surface);
        if (frame.record.intervalMs === undefined) return void (drawing.stretch = undefined);
        const stretch = (drawing.stretch ??= new Stretch(frame.timeMs - frame.record.intervalMs));
        stretch.add(frame.record, frame.surface);
        if (!stretch.complete) return;
        drawing.stretch = undefined;
        judge(frame, drawing, stretch);
      },
    };
  },
};
