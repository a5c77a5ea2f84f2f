import { ownMs, readyMs, type FrameTimeline } from '../observe/frame-timeline';
import type { CompositorWait } from '../observe/wait-tracker';

/** A frame that stayed on screen from `startMs` to `endMs`, and should have been replaced at `dueMs`. */
export interface MissedDeadline {
  /** The frame that should have been shown: the first since the last one that was. */
  readonly timeline: FrameTimeline;
  readonly startMs: number;
  readonly dueMs: number;
  readonly endMs: number;
  readonly usualMs: number;
  readonly refreshMs: number;
  /** Recent times from ready to shown. Undefined if the other times are commit times. */
  readonly lead?: {
    readonly leastMs: number;
    readonly usualMs: number;
    /** The most that the phase of the refresh can explain. */
    readonly mostMs: number;
  };
  /** `endMs` is when a client's log shows the reply, which may have arrived on time. */
  readonly doubtful?: boolean;
}

/**
 * Where the time went, compared with the surface's usual times. Only measurements: the verdict rules draw the
 * conclusion.
 */
export interface Delays {
  /** How much too long the previous frame stayed on screen. */
  readonly lateMs: number;
  /** How much later the frame was ready than usual, and than the latest frame that was recently shown on time. */
  readonly slowerMs: number;
  readonly tooLateMs: number;
  /** The most overdue reply, how overdue it was, and how much of `slowerMs` it explains. */
  readonly wait: CompositorWait | undefined;
  readonly wokenLateMs: number;
  readonly waitedMs: number;
  /** Time that a log cannot attribute: the reply may have been sent late, or handled late. */
  readonly doubtMs: number;
  /** The app's part of `slowerMs`, and of that the GPU's. */
  readonly clientMs: number;
  readonly gpuMs: number;
  /** From ready to shown, beyond what the phase of the refresh explains. */
  readonly shownLateMs: number;
  /** The frame was ready at about its usual time, so the delay came after the commit. */
  readonly afterCommit: boolean;
}

export interface Miss extends MissedDeadline, Delays {}

/** The usual times of the surface's recent frames. */
export interface UsualTimes {
  readonly gpuMs: number;
  /** The interval minus the wait for the compositor. */
  readonly ownMs: number;
}

export function withDelays(missed: MissedDeadline, usual: UsualTimes): Miss {
  const { timeline, startMs, dueMs, endMs, refreshMs, lead, doubtful } = missed;
  const { waits } = timeline;
  const ready = readyMs(timeline);
  const lateMs = endMs - dueMs;
  const tooLateMs = ready - (dueMs - (lead?.leastMs ?? 0));
  const slowerMs = ready - (dueMs - (lead?.usualMs ?? 0));
  const shownLateMs = lead ? Math.max(0, endMs - ready - lead.mostMs) : 0;

  // Time lost before the previous frame was shown belongs to that frame.
  const wait = waits.overdue;
  const overdueFromMs = wait ? Math.max(wait.overdueMs, startMs) : 0;
  const wokenLateMs = wait ? Math.max(0, wait.earliestMs - overdueFromMs) : 0;
  const doubted = !waits.usual || waits.usual.kind === wait?.kind ? wait : waits.usual;
  const doubtMs = doubted
    ? Math.max(0, doubted.endMs - Math.max(doubted.earliestMs, doubted.overdueMs, startMs))
    : 0;
  // A reply counts as overdue only after a slack of up to one refresh, so that slack was lost too.
  const slackMs = Math.min(refreshMs, overdueFromMs - Math.max(startMs, wait?.startMs ?? 0));
  // Without shown times there is no queue to allow for, so what the client lost shows in its own time.
  const ownExcessMs = lead ? Infinity : Math.max(0, ownMs(timeline) - usual.ownMs);
  const waitedMs =
    wokenLateMs > 0
      ? Math.min(slowerMs, Math.max(wokenLateMs + slackMs, doubtMs > 0 ? 0 : slowerMs - ownExcessMs))
      : 0;
  return {
    ...missed,
    lateMs,
    slowerMs,
    tooLateMs,
    wait,
    wokenLateMs,
    waitedMs,
    doubtMs,
    clientMs: Math.max(0, Math.min(ownExcessMs, slowerMs - waitedMs)),
    gpuMs: Math.max(0, ready - timeline.timeMs - usual.gpuMs),
    shownLateMs,
    afterCommit: lead
      ? tooLateMs <= 0 || (slowerMs < lateMs / 2 && shownLateMs > 0)
      : doubtful === true && ready < dueMs,
  };
}
