import type { Message } from '@wlhax/wire';
import { ANIMATING_INTERVALS, CADENCE_WINDOW } from './cadence';
import { Distribution } from './distribution';
import type { Blame, Cause, Frame, LateFrame } from './events';
import { elapsed } from '../units';
import { PresentationTimer } from './presentation-timer';
import { RecentValues } from './recent-values';
import type { FutureTime, Stimuli } from './stimuli';
import type { Surface } from '../state/surface';
import type { FrameCallback } from '../state/surface-state';

const ANIMATING_MAX_MEDIAN_MS = 100;
const STUTTER_FACTOR = 1.75;
const IDLE_CLIENT_TIME_MS = 1000;
/** A longer wait that begins as the window loses the focus means that it was out of sight. */
const COVERED_WAIT_MS = 1000;
/** With no cadence to go by, a surface that is quiet for this long is at rest. */
const REST_MS = 20;
const HISTORY_LENGTH = 120;

interface Wait {
  readonly durationMs: number;
  readonly endMs: number;
}

/** Turns the frames of one surface into intervals, each split between client and compositor. */
export class FrameTimer {
  readonly presentation = new PresentationTimer();
  /** The input that waits for this window's next frame. */
  input: Message | undefined;
  /** Over about the last second. */
  recentFps = 0;
  readonly intervals = new Distribution();
  readonly compositorWaits = new Distribution();
  readonly clientTimes = new Distribution();
  readonly stutters: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  readonly shownIntervals = new Distribution();
  readonly gpuWaits = new Distribution();
  readonly causes: Partial<Record<Cause, number>> = {};
  readonly pauses = { count: 0, totalMs: 0, maxMs: 0 };
  /** The worst, in order of time. */
  readonly lateFrames: readonly LateFrame[] = [];
  /** The longest that a frame has been owed by a side that was not at rest, and never came. */
  hangMs: number | undefined;
  /** Those that were measured: with `--from`, fewer than the surface has had. */
  get frames(): number {
    return this.surface.frames;
  }
  /** The last intervals, for a sparkline. */
  readonly history: { readonly intervalMs: number; readonly stutter: Blame | undefined }[] = [];

  private lastMs: number | undefined;
  private interrupted = false;
  private callback: FrameCallback | undefined;
  private starvedSinceMs: number | undefined;
  private starved: Wait | undefined;
  private wakers: readonly FutureTime[] = [];
  private atTick: { frames: number; timeMs: number } | undefined;
  private readonly cadence = new RecentValues(CADENCE_WINDOW);
  private readonly recentWaits = new RecentValues(CADENCE_WINDOW);
  private readonly recentClientTimes = new RecentValues(CADENCE_WINDOW);
  /** 1 for each recent frame that came before the callback of the one before it was answered. */
  private readonly overtook = new RecentValues(CADENCE_WINDOW);

  constructor(
    private readonly surface: Surface,
    private readonly stimuli: Stimuli,
  ) {}

  /** While it drew: idle gaps are left out. */
  get meanFps(): number | undefined {
    const { mean } = this.intervals;
    return mean ? 1000 / mean : undefined;
  }

  /** Only the first callback since the last frame counts. */
  awaits(callback: FrameCallback): void {
    this.callback ??= callback;
  }

  /** The current interval is an idle gap. */
  interrupt(): void {
    this.interrupted = true;
  }

  /** The compositor now holds every buffer of the surface. */
  starve(timeMs: number): void {
    this.starvedSinceMs ??= timeMs;
  }

  /** Only a release shows that the client had been waiting for one. */
  relieve(timeMs: number): void {
    if (this.starvedSinceMs === undefined) return;
    this.starved = {
      durationMs: (this.starved?.durationMs ?? 0) + timeMs - this.starvedSinceMs,
      endMs: timeMs,
    };
    this.starvedSinceMs = undefined;
  }

  frame(commit: Message): Frame {
    const { surface, lastMs } = this;
    const { timeMs } = commit;
    const wait = lastMs === undefined ? undefined : this.wait(lastMs, timeMs);
    const usualMs = this.usualMs();
    const measured = lastMs !== undefined && !this.wasIdle(lastMs, timeMs, wait, usualMs);
    const intervalMs = measured ? elapsed(lastMs, timeMs) : undefined;
    const split = intervalMs !== undefined && wait !== undefined;
    const compositorWaitMs = split ? Math.min(intervalMs, elapsed(0, wait.durationMs)) : undefined;
    const clientTimeMs = split ? elapsed(compositorWaitMs ?? 0, intervalMs) : undefined;
    const late = intervalMs !== undefined && usualMs !== undefined && intervalMs > usualMs * STUTTER_FACTOR;
    const frame: Frame = {
      type: 'frame',
      client: surface.client,
      timeMs,
      surface,
      sequence: surface.frames,
      intervalMs,
      compositorWaitMs,
      clientTimeMs,
      wokenMs: split ? wait.endMs : undefined,
      pauseMs: undefined,
      wokenBy: undefined,
      gpuWaitMs: undefined,
      shownMs: undefined,
      shownBy: undefined,
      shownIntervalMs: undefined,
      refreshMs: undefined,
      discarded: false,
      late: undefined,
      cause: undefined,
      thread: undefined,
      waitingIn: undefined,
      functions: undefined,
      threads: undefined,
      stacks: undefined,
      usualMs,
      stutter: late ? this.blame(compositorWaitMs, clientTimeMs) : undefined,
      messages: surface.takeMessages(commit),
    };
    this.sample(frame);
    this.begin(timeMs);
    return frame;
  }

  tick(timeMs: number): void {
    const { atTick, lastMs = timeMs } = this;
    const { frames } = this.surface;
    const drew = atTick !== undefined && frames > atTick.frames && lastMs > atTick.timeMs;
    // From frame to frame while they are frequent, so that the figure does not flicker by one.
    const endMs = timeMs - lastMs <= ANIMATING_MAX_MEDIAN_MS ? lastMs : timeMs;
    this.recentFps = drew ? ((frames - atTick.frames) * 1000) / (endMs - atTick.timeMs) : 0;
    this.atTick = { frames, timeMs: endMs };
  }

  retire(): void {
    this.callback = this.input = undefined;
    this.recentFps = 0;
  }

  private usualMs(): number | undefined {
    if (this.cadence.values.length < ANIMATING_INTERVALS) return undefined;
    const median = this.cadence.percentile(50);
    // Frames flushed together share a time, and give no cadence to compare with.
    return median > 0 && median <= ANIMATING_MAX_MEDIAN_MS ? median : undefined;
  }

  private wait(lastMs: number, timeMs: number): Wait | undefined {
    const { callback, overtook } = this;
    if (callback) {
      overtook.add(callback.doneMs === undefined ? 1 : 0);
      // A client that mostly draws on without the answer is not waiting for it.
      if (overtook.percentile(50) === 0) {
        const endMs = callback.doneMs ?? timeMs;
        return { durationMs: endMs - callback.committedMs, endMs };
      }
    }
    return this.surface.releasesHidden ? undefined : (this.starved ?? { durationMs: 0, endMs: lastMs });
  }

  private wasIdle(
    lastMs: number,
    timeMs: number,
    wait: Wait | undefined,
    usualMs: number | undefined,
  ): boolean {
    const { surface } = this;
    if (this.interrupted || surface.hiddenAfter(lastMs) || surface.client.gatedAfter(lastMs)) return true;
    if (timeMs - lastMs - (wait?.durationMs ?? 0) > IDLE_CLIENT_TIME_MS) return true;
    if ((wait?.durationMs ?? 0) > COVERED_WAIT_MS && surface.lostFocusAround(lastMs)) return true;
    // At rest: free to draw, and past the time at which it would usually have done so.
    const restMs = Math.max(wait?.endMs ?? lastMs, lastMs + (usualMs ?? REST_MS));
    return this.wakers.some((waker) => waker.timeMs !== undefined && waker.timeMs > restMs);
  }

  private blame(waitMs: number | undefined, clientTimeMs: number | undefined): Blame {
    if (waitMs === undefined || clientTimeMs === undefined) return 'unknown';
    const waitGrew = waitMs - this.recentWaits.percentile(50);
    return waitGrew > clientTimeMs - this.recentClientTimes.percentile(50) ? 'compositor' : 'client';
  }

  private sample({ intervalMs, compositorWaitMs, clientTimeMs, stutter }: Frame): void {
    if (intervalMs === undefined) {
      for (const recent of [this.cadence, this.recentWaits, this.recentClientTimes]) recent.clear();
      return;
    }
    this.intervals.add(intervalMs);
    this.cadence.add(intervalMs);
    if (this.history.push({ intervalMs, stutter }) > HISTORY_LENGTH) this.history.shift();
    if (stutter) this.stutters[stutter]++;
    if (compositorWaitMs === undefined || clientTimeMs === undefined) return;
    this.compositorWaits.add(compositorWaitMs);
    this.recentWaits.add(compositorWaitMs);
    this.clientTimes.add(clientTimeMs);
    this.recentClientTimes.add(clientTimeMs);
  }

  private begin(timeMs: number): void {
    const { deliberate, incidental } = this.stimuli;
    this.atTick ??= { frames: this.surface.frames, timeMs };
    this.lastMs = timeMs;
    this.interrupted = false;
    this.callback = this.starved = this.starvedSinceMs = undefined;
    this.wakers = [deliberate.next(), incidental.next()];
  }
}
