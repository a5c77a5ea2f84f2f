import type { Message } from '@wlhax/wire';
import type { PixelBuffer } from '../state/buffer';
import type { Surface } from '../state/surface';
import { debt, Ledger, type Debt, type FutureDebt } from './debts';
import type { Hang } from './events';
import type { Readiness } from './evidence/fences';
import { FrameTimer } from './figures/surface-figures';
import { Judge } from './judge';
import type { Life } from './life';
import { OTHER_FRAMES } from './pause';
import type { FutureTime, Stimuli } from './stimuli';
import type { Timing } from './timing';
import { Waking, type Waits } from './waking';

/** A callback asked for this soon before a frame went out with it, so one repaint uses both. */
const WITH_FRAME_MS = 0.1;
const HANG_MS = 1000;
const NO_WAITS: Waits = { usual: undefined, overdue: undefined };

type Why = Pick<Hang, 'blame' | 'cause' | 'thread' | 'waitingIn'>;

const GPU_HANG: Why = { blame: 'client', cause: 'gpu', thread: undefined, waitingIn: undefined };

/** What the surfaces of one client share. */
export interface ClientContext {
  readonly context: Timing;
  readonly stimuli: Stimuli;
  readonly roundtrips: Ledger;
  of(surface: Surface): SurfaceTiming;
}

/** Gathers the life of each frame of one surface. */
export class SurfaceTiming {
  readonly timer = new FrameTimer();
  readonly judge: Judge;
  /** The input that waits for this window's next frame. */
  input: Message | undefined;
  private readonly waking: Waking;
  private readonly callbacks = new Ledger();
  /** Of a window: those of all its surfaces. */
  private readonly windowCallbacks = new Ledger();
  private readonly feedbacks = new Ledger();
  /** The times at which the compositor held every buffer. */
  private readonly releases = new Ledger();
  private lastMs: number | undefined;
  private readiness: Readiness | undefined;
  private firstCallback: FutureDebt | undefined;
  private clientFrames = 0;
  private wakers: readonly FutureTime[] = [];
  private interrupted = false;
  private maybeSuspended = false;
  private rested = false;

  constructor(
    private readonly surface: Surface,
    private readonly client: ClientContext,
  ) {
    this.waking = new Waking(surface.client.loggedBy === 'client');
    this.judge = new Judge(surface, client.context);
  }

  interrupt(certain: boolean): void {
    if (certain) this.interrupted = true;
    else this.maybeSuspended = true;
  }

  /** A frame callback was committed, with a frame or without. */
  awaits(callback: Debt): void {
    const { surface } = this;
    if (this.callbacks.debts.at(-1) === callback) return;
    this.callbacks.add(callback);
    if (surface.stack || surface.subsurface) this.client.of(surface.root).windowCallbacks.add(callback);
  }

  /** A buffer came back. */
  relieve(timeMs: number, stampedLate: boolean): void {
    const starved = this.releases.debts.at(-1);
    if (!starved || starved.answeredMs !== undefined) return;
    starved.answeredMs = timeMs;
    starved.earliestMs = stampedLate ? starved.askedMs : timeMs;
  }

  /** @param callback The commit's own. */
  frame(buffer: PixelBuffer, cause: Message, callback: Debt | undefined): Life {
    const { surface, waking, releases } = this;
    const { client, current, refreshMs } = surface;
    const { stimuli, context, roundtrips } = this.client;
    const { timeMs } = cause;
    const previousMs =
      this.lastMs !== undefined && this.lastMs >= client.cutMs && !client.untimed ? this.lastMs : undefined;
    const waits =
      previousMs === undefined
        ? NO_WAITS
        : waking.between(
            previousMs,
            timeMs,
            {
              callback: this.pacingCallbacks(previousMs),
              release: releases,
              feedback: this.feedbacks,
              roundtrip: roundtrips,
            },
            this.firstCallback?.debt,
            refreshMs,
            this.judge.commits.usualMs,
          );
    const justAsked = this.callbacks.debts.at(-1);
    const life: Life = {
      frame: blankFrame(surface, cause, refreshMs),
      previousMs,
      interrupted: this.outOfSight(previousMs ?? timeMs),
      maybeSuspended: this.maybeSuspended,
      waits,
      paced: waking.waitsFor('callback') || waking.waitsFor('feedback'),
      inputsMs: this.wakers.map((waker) => waker.timeMs),
      otherFrames: client.frames - 1 - this.clientFrames,
      heardMs: client.loggedBy === 'compositor' ? (client.lastMessage('event')?.timeMs ?? 0) : timeMs,
      readiness: context.fences.frame(surface, buffer, cause),
      onGpu: buffer.layout.kind === 'dmabuf' || surface.explicitSync !== undefined,
      releasesHidden: surface.releasesHidden,
      queued: current.waitsForBarrier,
      targetMs: current.targetMs,
      callback:
        callback ??
        (justAsked && justAsked.answeredMs === undefined && timeMs - justAsked.askedMs <= WITH_FRAME_MS
          ? justAsked
          : undefined),
      feedback: current.feedback && this.feedbacks.add(debt('feedback', timeMs)),
      showing: undefined,
      missedRefreshes: undefined,
    };
    releases.debts.length = 0;
    if (surface.buffersOwned > 0 && surface.buffersHeld === surface.buffersOwned)
      releases.add(debt('release', timeMs));
    if (this.lastMs === undefined) this.timer.updateFps(timeMs, surface.frames, timeMs);
    this.lastMs = timeMs;
    this.firstCallback = callback ? { debt: callback } : this.pacingCallbacks(previousMs ?? timeMs).next();
    this.readiness = life.readiness;
    this.clientFrames = client.frames;
    this.wakers = [stimuli.deliberate.next(), stimuli.incidental.next()];
    this.interrupted = this.maybeSuspended = this.rested = false;
    this.timer.hangMs = this.timer.hang = undefined;
    return life;
  }

  /** About once a second. */
  tick(timeMs: number): void {
    if (this.lastMs !== undefined) this.timer.updateFps(timeMs, this.surface.frames, this.lastMs);
  }

  /** Until when the GPU is known to have been at work on the last frame. */
  gpuBusyUntil(nowMs: number): number {
    return this.readiness?.busy ? nowMs : (this.readiness?.readyMs ?? 0);
  }

  /** In mid-animation a frame is long overdue, and the side that owes it is not at rest. */
  hang(timeMs: number): Hang | undefined {
    const { surface, lastMs = timeMs } = this;
    const { client } = surface;
    const { stalls } = this.client.context;
    const durationMs = timeMs - lastMs;
    if (
      durationMs < HANG_MS ||
      this.rested ||
      this.judge.commits.usualMs === undefined ||
      this.outOfSight(lastMs)
    )
      return undefined;
    if (client.frames - this.clientFrames >= OTHER_FRAMES || stalls.within(lastMs, timeMs) > durationMs / 2)
      return undefined;
    const why = this.readiness?.busy ? GPU_HANG : this.threadHang(lastMs, timeMs);
    if (!why) return undefined;
    this.timer.hangMs = durationMs;
    return (this.timer.hang = { type: 'hang', client, timeMs, surface, sinceMs: lastMs, ...why });
  }

  /** Lets go of the messages, which name objects that have ended. */
  retire(): void {
    this.input = undefined;
    this.timer.recentFps = 0;
  }

  private threadHang(lastMs: number, timeMs: number): Why | undefined {
    const callback = this.pacingCallbacks(lastMs).debts.at(-1);
    const owed =
      this.waking.waitsFor('callback') &&
      callback !== undefined &&
      callback.answeredMs === undefined &&
      timeMs - callback.askedMs >= HANG_MS / 2;
    const blame = owed ? 'compositor' : 'client';
    const sinceMs = Math.max(lastMs, (owed ? callback.askedMs : this.firstCallback?.debt?.answeredMs) ?? 0);
    const activity = this.client.context.threads.activity(this.surface.client, blame, sinceMs, timeMs);
    // A compositor that is busy may just be drawing other windows.
    if (!activity || activity.cause === 'unknown' || (owed && activity.cause !== 'stopped')) return undefined;
    const { cause, thread, waitingIn } = activity;
    if (cause !== 'rest') return { blame, cause, thread, waitingIn };
    // Once it has been at rest the animation is over, whatever it does later.
    this.rested = true;
    return undefined;
  }

  private outOfSight(sinceMs: number): boolean {
    const { surface } = this;
    return this.interrupted || surface.hiddenAfter(sinceMs) || surface.client.gatedAfter(sinceMs);
  }

  /** Its own if it has any; else it may be paced by those of another surface of its window. */
  private pacingCallbacks(sinceMs: number): Ledger {
    return this.callbacks.activeAfter(sinceMs)
      ? this.callbacks
      : this.client.of(this.surface.root).windowCallbacks;
  }
}

function blankFrame(surface: Surface, cause: Message, refreshMs: number | undefined): Life['frame'] {
  return {
    type: 'frame',
    client: surface.client,
    timeMs: cause.timeMs,
    surface,
    record: { sequence: surface.frames, timeMs: cause.timeMs },
    sequence: surface.frames,
    intervalMs: undefined,
    pauseMs: undefined,
    compositorWaitMs: undefined,
    clientTimeMs: undefined,
    wokenMs: undefined,
    wokenBy: undefined,
    gpuWaitMs: undefined,
    shownMs: undefined,
    shownBy: undefined,
    shownIntervalMs: undefined,
    refreshMs,
    discarded: false,
    usualMs: undefined,
    stutter: undefined,
    late: undefined,
    cause: undefined,
    thread: undefined,
    waitingIn: undefined,
    functions: undefined,
    threads: undefined,
    stacks: undefined,
    messages: surface.takeMessages(cause),
  };
}
