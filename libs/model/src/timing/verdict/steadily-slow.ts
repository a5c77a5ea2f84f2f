/** The verdict on a window whose frames are all slow, so that none of them is late. */
import type { Surface } from '../../state/surface';
import type { FrameRecord, Side, Diagnosis } from '../frame';
import { DEFAULT_REFRESH_MS } from '../series/cadence';
import type { EvidenceView } from './rule';

const RUN_MS = 1500;
const MIN_FRAMES = 3;
/** A frame is slow if it takes this many refreshes. A run is slow if this share of its frames is. */
const SLOW = 1.4;
const SLOW_SHARE = 0.8;
/** In refreshes. Some headless compositors always take one and a half. */
const SLOW_ANSWER = 1.75;
/** A film, or an app that caps its own frame rate, is busy for less than this share of its time. */
const MIN_BUSY_SHARE = 0.8;

/** Consecutive frames with no pause between them. */
export class FrameRun {
  frames = 0;
  slowFrames = 0;
  durationMs = 0;
  waitMs = 0;
  gpuMs = 0;
  refreshMs = DEFAULT_REFRESH_MS;
  refreshKnown = false;

  constructor(readonly fromMs: number) {}

  get complete(): boolean {
    return this.durationMs >= RUN_MS && this.frames >= MIN_FRAMES;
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

/** Undefined if the surface keeps up, is slow on purpose, or the evidence does not show which. */
export function diagnoseSlowRun(
  run: FrameRun,
  surface: Surface,
  evidence: EvidenceView,
): Diagnosis | undefined {
  const { frames, fromMs, durationMs, waitMs, gpuMs, refreshMs } = run;
  const { store, client } = evidence;
  const toMs = fromMs + durationMs;
  if (run.slowFrames < frames * SLOW_SHARE || evidence.withheld(fromMs, toMs)) return undefined;
  if (surface.current.settings.contentType === 'video' || evidence.stalledMs(fromMs, toMs) > durationMs / 4)
    return undefined;
  /** The total time that the frames may take if they are to keep up. */
  const budgetMs = frames * refreshMs;
  if (gpuMs >= budgetMs) return { blame: 'client', cause: 'gpu' };

  const busy = (blame: Side, leastMs: number): Diagnosis | undefined => {
    const sustained = store.threads.sustained(client, blame, fromMs, toMs);
    const { busyShare, asleep, cause = 'cpu', thread, process, waitingIn, wait } = sustained ?? {};
    const perFrameMs = store.threads.cpu(client, blame)?.perFrameMs ?? 0;
    const busyMs = busyShare === undefined ? perFrameMs * frames : busyShare * durationMs;
    if (busyMs >= leastMs)
      return { blame, cause, thread, process, functions: store.stacks.normalShares(surface, blame) };
    return asleep === 'gpu' || asleep === 'io'
      ? { blame, cause: asleep, thread, process, waitingIn, wait }
      : undefined;
  };
  const app = busy('client', Math.max(0.9 * budgetMs, MIN_BUSY_SHARE * (durationMs - waitMs)));
  if (app || waitMs < budgetMs * SLOW_ANSWER) return app;
  return busy('compositor', MIN_BUSY_SHARE * waitMs) ?? { blame: 'compositor', cause: 'unknown' };
}
