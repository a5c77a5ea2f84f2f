/** The verdict on a window whose frames are all slow, so that none of them is late. */
import type { Surface } from '../../state/surface';
import type { FrameRecord, Side, Why } from '../frame';
import { DEFAULT_REFRESH_MS } from '../series/cadence';
import type { Witness } from './rule';

const STRETCH_MS = 1500;
const MIN_FRAMES = 3;
/** In refreshes: a frame is slow from here on, and so many of a stretch must be. */
const SLOW = 1.4;
const SLOW_SHARE = 0.8;
/** In refreshes. Some headless compositors always take one and a half. */
const SLOW_ANSWER = 1.75;
/** A film, or an app that caps its own rate, sleeps for more of its time than this leaves. */
const WITHOUT_REST = 0.8;

/** Some frames in a row, with no pause. */
export class Stretch {
  frames = 0;
  slowFrames = 0;
  durationMs = 0;
  waitMs = 0;
  gpuMs = 0;
  refreshMs = DEFAULT_REFRESH_MS;
  refreshKnown = false;

  constructor(readonly fromMs: number) {}

  get complete(): boolean {
    return this.durationMs >= STRETCH_MS && this.frames >= MIN_FRAMES;
  }

  add(
    { intervalMs = 0, compositorWaitMs = 0, gpuWaitMs = 0, refreshMs }: FrameRecord,
    surface: Surface,
  ): void {
    if (this.frames++ === 0 && refreshMs) {
      this.refreshMs = Math.max(refreshMs, surface.slowestRefreshMs);
      this.refreshKnown = true;
    }
    if (intervalMs >= this.refreshMs * SLOW) this.slowFrames++;
    this.durationMs += intervalMs;
    this.waitMs += compositorWaitMs;
    this.gpuMs += gpuWaitMs;
  }
}

/** Undefined if it keeps up, is slow by choice, or nothing shows which. */
export function whySlow(stretch: Stretch, surface: Surface, witness: Witness): Why | undefined {
  const { frames, fromMs, durationMs, waitMs, gpuMs, refreshMs } = stretch;
  const { evidence, client } = witness;
  const toMs = fromMs + durationMs;
  if (stretch.slowFrames < frames * SLOW_SHARE || witness.withheld(fromMs, toMs)) return undefined;
  if (surface.current.settings.contentType === 'video' || witness.stalledMs(fromMs, toMs) > durationMs / 4)
    return undefined;
  /** All that the frames may take, to keep up. */
  const budgetMs = frames * refreshMs;
  if (gpuMs >= budgetMs) return { blame: 'client', cause: 'gpu' };

  const busy = (blame: Side, leastMs: number): Why | undefined => {
    const steady = evidence.threads.steady(client, blame, fromMs, toMs);
    const { busyShare, asleep, cause = 'cpu', thread, process, waitingIn, wait } = steady ?? {};
    const perFrameMs = evidence.threads.cpu(client, blame)?.perFrameMs ?? 0;
    const busyMs = busyShare === undefined ? perFrameMs * frames : busyShare * durationMs;
    if (busyMs >= leastMs)
      return { blame, cause, thread, process, functions: evidence.stacks.ordinary(surface, blame) };
    return asleep === 'gpu' || asleep === 'io'
      ? { blame, cause: asleep, thread, process, waitingIn, wait }
      : undefined;
  };
  const app = busy('client', Math.max(0.9 * budgetMs, WITHOUT_REST * (durationMs - waitMs)));
  if (app || waitMs < budgetMs * SLOW_ANSWER) return app;
  return busy('compositor', WITHOUT_REST * waitMs) ?? { blame: 'compositor', cause: 'unknown' };
}
