import type { Message } from '@wlhax/wire';
import { MAX_AWAITED_FEEDBACK } from '../../limits';
import type { PixelBuffer } from '../../state/buffer';
import type { Surface } from '../../state/surface';
import { setState } from '../../state/tracker';
import type { FenceEvidence } from '../evidence/fences';
import { pendingReply, ReplyQueue, type PendingReply, type NextReply } from './replies';
import type { Hang } from './events';
import { PendingInputs, type Input } from './inputs';
import type { FrameTimeline } from './frame-timeline';
import { ReplyGaps } from './reply-gaps';
import type { FutureTime, WakeEvents } from './wake-events';
import { WaitTracker, type Waits } from './wait-tracker';

/** A callback requested this soon before a frame was sent together with it, so one repaint answers both. */
const WITH_FRAME_MS = 0.1;
const NO_WAITS: Waits = { usual: undefined, overdue: undefined, unresponsive: false };
const NO_TIMES: readonly number[] = [];

const hasCome = ({ timeMs }: FutureTime): boolean => timeMs !== undefined;

/** A frame whose feedback is outstanding. A compositor may never answer, so the oldest are dropped. */
export interface PendingFeedback {
  timeline: FrameTimeline | undefined;
  /** The surface's commit count, including this commit. */
  readonly commits: number;
}

declare module '../../state/tracker' {
  interface States {
    wp_presentation_feedback: PendingFeedback;
  }
}

/** What has happened since a surface's last frame. */
export interface SinceLastFrame {
  readonly last: FrameTimeline;
  readonly interrupted: boolean;
  readonly lastAnimationReplyMs: number;
  readonly siblingFrames: number;
  readonly otherFrames: number;
  /**
   * `outstanding` is set if the client waits for the compositor. `sinceMs` is when that wait began, or else when the
   * client became free to draw.
   */
  readonly outstanding: Hang['outstanding'];
  readonly sinceMs: number;
}

/** What the surfaces of one client share. */
export interface ClientShared {
  readonly wakeEvents: WakeEvents;
  readonly roundtrips: ReplyQueue;
  /** The last key press, click or touch, until a menu has opened for it. */
  menuInput: Input | undefined;
  of(surface: Surface): SurfaceObserver;
}

/** Collects the timeline of each frame of one surface. */
export class SurfaceObserver {
  /** These four are used on the root of a window, and count for all its surfaces. */
  readonly inputs = new PendingInputs();
  readonly replyGaps = new ReplyGaps();
  private readonly windowCallbacks = new ReplyQueue();
  private windowFrames = 0;

  last: FrameTimeline | undefined;
  /** The commit time of the last frame that was presented. */
  presentedMs = -Infinity;
  private readonly waitTracker: WaitTracker;
  private readonly callbacks = new ReplyQueue();
  private readonly feedbacks = new ReplyQueue();
  /** The times at which the compositor held every buffer. */
  private readonly releases = new ReplyQueue();
  private readonly pendingFeedback: PendingFeedback[] = [];
  private lastBuffer: PixelBuffer | undefined;
  private firstCallback: NextReply | undefined;
  /** The frame counts of the window and of the client, at this surface's last frame. */
  private framesAtLastCommit = { window: 0, client: 0 };
  private wakeTimes: readonly FutureTime[] = [];
  private interrupted = false;
  private maybeSuspended = false;

  constructor(
    private readonly surface: Surface,
    private readonly shared: ClientShared,
    private readonly fences: FenceEvidence,
  ) {
    this.waitTracker = new WaitTracker(surface.client.coverage.stampedWhenHandled('event'));
  }

  get window(): SurfaceObserver {
    return this.surface.subsurface ? this.shared.of(this.surface.root) : this;
  }

  interrupt(certain: boolean): void {
    if (certain) this.interrupted = true;
    else this.maybeSuspended = true;
  }

  /** Call when a frame callback is committed, with or without a buffer. */
  expectCallback(callback: PendingReply): void {
    const { surface } = this;
    if (this.callbacks.replies.at(-1) === callback) return;
    this.callbacks.add(callback);
    if (surface.stack || surface.subsurface) this.window.windowCallbacks.add(callback);
  }

  bufferReleased(timeMs: number, stampedLate: boolean): void {
    const starved = this.releases.replies.at(-1);
    if (!starved || starved.answeredMs !== undefined) return;
    starved.answeredMs = timeMs;
    starved.earliestMs = stampedLate ? starved.requestedMs : timeMs;
  }

  /** @param own The frame callback of this commit. */
  frame(buffer: PixelBuffer, cause: Message, own: PendingReply | undefined): FrameTimeline {
    const { surface, waitTracker, releases, window, last } = this;
    const { client, current } = surface;
    const { coverage } = client;
    const { timeMs } = cause;
    const previousMs = last && last.timeMs >= coverage.resumedMs && coverage.timed ? last.timeMs : undefined;
    const waits = previousMs === undefined ? NO_WAITS : this.waitsBetween(previousMs, timeMs);
    const paced = waitTracker.waitsFor('callback') || waitTracker.waitsFor('feedback');
    const pacing = this.pacingCallbacks(previousMs ?? timeMs);
    const unchanged =
      buffer === this.lastBuffer && current.damage.rectangles + current.bufferDamage.rectangles === 0;
    const feedback = current.feedback && pendingReply('feedback', timeMs, window.replyGaps);
    // Mutter has nothing to present for such a frame, and answers only at the next commit.
    if (feedback && !unchanged) this.feedbacks.add(feedback);
    // Another surface's callback may never be answered, so it counts only if this surface waits for it.
    const asks =
      !!(own ?? (!unchanged && feedback)) ||
      ((pacing === this.callbacks || paced) && pacing.activeAfter(timeMs));
    const readiness = this.fences.frame(surface, buffer, cause);
    const record = blankRecord(surface, timeMs);
    const messages = surface.takeMessages(cause);
    const { siblingFrames, otherFrames } = this.framesSince(client.frames - 1);
    const timeline: FrameTimeline = {
      surface,
      timeMs,
      frame: {
        type: 'frame',
        client,
        timeMs,
        surface,
        record,
        messages,
        threads: undefined,
        stacks: undefined,
      },
      record,
      previousMs,
      interrupted: this.interrupted || !coverage.canTimeSince(previousMs ?? timeMs),
      maybeSuspended: this.maybeSuspended,
      lastAnimationReplyMs: window.replyGaps.lastAnimationReplyMs,
      replyGapBefore: last?.replyGap,
      replyGap: window.replyGaps.begin(timeMs, asks, readiness),
      waits,
      paced,
      skipped: paced && pacing.answeredAfter(this.firstCallback?.pendingReply?.answeredMs ?? Infinity),
      wakeEventsMs: this.wakeTimes.some(hasCome)
        ? this.wakeTimes.flatMap(({ timeMs }) => timeMs ?? [])
        : NO_TIMES,
      inputs: (!last && this.menuInputs()) || window.inputs.take(client, timeMs),
      siblingFrames,
      otherFrames,
      lastEventMs: coverage.stampedWhenHandled('request')
        ? (client.lastMessage('event')?.timeMs ?? 0)
        : timeMs,
      readiness,
      onGpu: buffer.layout.kind === 'dmabuf' || surface.explicitSync !== undefined,
      releasesHidden: surface.releasesHidden,
      queued: current.waitsForBarrier,
      targetMs: current.targetMs,
      callback: own ?? this.justRequested(timeMs),
      feedback,
      presented: undefined,
      unchanged,
      feedbackIgnored: false,
      missedRefreshes: undefined,
      next: undefined,
      classified: false,
    };
    if (current.feedback)
      setState(current.feedback, 'wp_presentation_feedback', this.expectFeedback(timeline));
    if (releases.replies.length > 0) releases.replies.length = 0;
    if (surface.buffersOwned > 0 && surface.buffersHeld === surface.buffersOwned)
      releases.add(pendingReply('release', timeMs));
    if (last && !last.classified) last.next = timeline;
    this.last = timeline;
    this.lastBuffer = buffer;
    this.firstCallback = own ? { pendingReply: own } : pacing.next();
    this.framesAtLastCommit = { window: ++window.windowFrames, client: client.frames };
    const { deliberate, incidental } = this.shared.wakeEvents;
    this.wakeTimes = [deliberate.next(), incidental.next()];
    this.interrupted = this.maybeSuspended = false;
    return timeline;
  }

  sinceLastFrame(): SinceLastFrame | undefined {
    const { surface, last, waitTracker } = this;
    if (!last) return undefined;
    const callbacks = this.pacingCallbacks(last.timeMs).open;
    const feedbacks = this.feedbacks.open;
    const pendingFeedback = [
      ...(waitTracker.waitsFor('callback') ? callbacks.slice(-1) : []),
      ...(waitTracker.waitsFor('feedback') ? feedbacks : []),
      // The compositor may hold the displayed buffer indefinitely, so a wait for a release counts only if frames are
      // queued.
      ...(callbacks.length + feedbacks.length > 0 ? this.releases.open : []),
    ].at(0);
    return {
      last,
      interrupted: this.interrupted || !surface.client.coverage.canTimeSince(last.timeMs),
      lastAnimationReplyMs: this.window.replyGaps.lastAnimationReplyMs,
      ...this.framesSince(surface.client.frames),
      outstanding: pendingFeedback && {
        callbacks: callbacks.length,
        feedbacks: feedbacks.length,
        buffers: surface.buffersHeld,
      },
      sinceMs: Math.max(
        last.timeMs,
        pendingFeedback?.requestedMs ?? this.firstCallback?.pendingReply?.answeredMs ?? 0,
      ),
    };
  }

  /** Drops the references to messages, which would keep destroyed objects alive. */
  retire(): void {
    this.inputs.clear();
    this.last = this.lastBuffer = undefined;
    this.pendingFeedback.length = 0;
  }

  /** A popup may take a grab only in response to input. A submenu also opens when the pointer rests on its item. */
  private menuInputs(): Input[] | undefined {
    const {
      surface: { popup },
      shared,
    } = this;
    const input = popup?.grabs && !popup.parent?.popup ? shared.menuInput : undefined;
    if (popup?.grabs) shared.menuInput = undefined;
    return input && [input];
  }

  private expectFeedback(timeline: FrameTimeline): PendingFeedback {
    const { pendingFeedback } = this;
    const one = { timeline, commits: this.surface.commits };
    while (
      pendingFeedback.length > 0 &&
      (!pendingFeedback[0].timeline || pendingFeedback.length >= MAX_AWAITED_FEEDBACK)
    ) {
      pendingFeedback[0].timeline = undefined;
      pendingFeedback.shift();
    }
    pendingFeedback.push(one);
    return one;
  }

  private framesSince(clientFrames: number): Pick<FrameTimeline, 'siblingFrames' | 'otherFrames'> {
    const siblingFrames = Math.max(0, this.window.windowFrames - this.framesAtLastCommit.window);
    return { siblingFrames, otherFrames: clientFrames - this.framesAtLastCommit.client - siblingFrames };
  }

  private waitsBetween(previousMs: number, timeMs: number): Waits {
    const queues = [
      this.pacingCallbacks(previousMs),
      this.releases,
      this.feedbacks,
      this.shared.roundtrips,
    ] as const;
    return this.waitTracker.between(
      previousMs,
      timeMs,
      queues,
      this.firstCallback?.pendingReply,
      this.surface.refreshMs,
    );
  }

  private justRequested(timeMs: number): PendingReply | undefined {
    const last = this.callbacks.replies.at(-1);
    return last && last.answeredMs === undefined && timeMs - last.requestedMs <= WITH_FRAME_MS
      ? last
      : undefined;
  }

  /**
   * The surface's own frame callbacks if it has any. Otherwise those of its window's other surfaces, which may pace it.
   */
  private pacingCallbacks(sinceMs: number): ReplyQueue {
    return this.callbacks.activeAfter(sinceMs) ? this.callbacks : this.window.windowCallbacks;
  }
}

/** Sets every field, so that all records share one hidden class in V8. */
function blankRecord({ frames, refreshMs }: Surface, timeMs: number): FrameTimeline['record'] {
  return {
    sequence: frames,
    timeMs,
    intervalMs: undefined,
    pauseMs: undefined,
    usualMs: undefined,
    refreshMs,
    compositorWaitMs: undefined,
    clientTimeMs: undefined,
    wokenMs: undefined,
    wokenBy: undefined,
    gpuWaitMs: undefined,
    shownMs: undefined,
    shownBy: undefined,
    shownIntervalMs: undefined,
    discarded: false,
    flags: undefined,
    notLateReason: undefined,
    late: undefined,
    normal: undefined,
    input: undefined,
  };
}
