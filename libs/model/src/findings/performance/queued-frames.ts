import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { counted, formatMs } from '../../units';
import { stateFor, type FindingRule } from '../rule';

/** From ready to shown. A frame that just misses a compositor's deadline takes nearly two. */
const QUEUED_REFRESHES = 2.5;
const MIN_FRAMES = 60;

export const queuedFrames: FindingRule = {
  name: 'queued-frames',
  create(report) {
    const queueOf = stateFor<Surface, { run: number; runMs: number; frames: number; totalMs: number }>(
      () => ({
        run: 0,
        runMs: 0,
        frames: 0,
        totalMs: 0,
      }),
    );
    return {
      event(event) {
        if (event.type !== 'presentation' || event.latencyMs === undefined) return;
        const { client, frame, message } = event;
        const { surface, record } = frame;
        const { refreshMs = Infinity, gpuWaitMs = 0 } = record;
        const waitedMs = event.latencyMs - gpuWaitMs;
        const queue = queueOf(surface);
        // A player that sets a timestamp for each frame commits it early on purpose.
        if (waitedMs < refreshMs * QUEUED_REFRESHES || (surface.timed && !surface.fifo))
          return void (queue.run = queue.runMs = 0);
        queue.runMs += waitedMs;
        if (++queue.run < MIN_FRAMES) return;
        const meanMs = (queue.totalMs += queue.runMs) / (queue.frames += queue.run);
        queue.run = queue.runMs = 0;
        report(client, {
          severity: 'info',
          object: surface.object,
          message: `At least ${counted(queue.frames, 'frame')} of ${objectName(surface.object)} each queued for ${(meanMs / refreshMs).toFixed(1)} refreshes (${formatMs(meanMs)}) before being shown.`,
          advice:
            'The picture is smooth, but answers input that much later. If that matters, use fewer swapchain images, or wait for a frame to be presented before starting the next.',
          evidence: () => [...frame.messages, message],
          count: 1,
          timeMs: frame.timeMs - MIN_FRAMES * (record.usualMs ?? refreshMs),
        });
      },
    };
  },
};
