import { ownMs, readyMs, type Life } from '../observe/life';
import type { Wait } from '../observe/waking';

/** A picture that stayed from `startMs` to `endMs`, and should have changed at `dueMs`. */
export interface Overrun {
  /** The frame that should have been shown: the first since the last one that was. */
  readonly life: Life;
  readonly startMs: number;
  readonly dueMs: number;
  readonly endMs: number;
  readonly usualMs: number;
  readonly refreshMs: number;
  /** From ready to shown, lately. Undefined if the times are those of commits. */
  readonly lead?: {
    readonly leastMs: number;
    readonly usualMs: number;
    /** The most that the phase of the refresh can explain. */
    readonly mostMs: number;
  };
  /** `endMs` is when a client's log has the answer, which may have come on time. */
  readonly doubtful?: boolean;
}

/** Where the time went, against the surface's habits. These are measurements; the verdict draws the conclusion. */
export interface Delays {
  /** By how much the picture stayed too long. */
  readonly lateMs: number;
  /** How much later the frame was ready than usual, and than the latest that has been enough. */
  readonly slowerMs: number;
  readonly tooLateMs: number;
  /** The answer that was most overdue, by how much, and what of `slowerMs` it explains. */
  readonly wait: Wait | undefined;
  readonly wokenLateMs: number;
  readonly waitedMs: number;
  /** Time that a log leaves open: the answer may have been late, or handled late. */
  readonly doubtMs: number;
  /** The app's part of `slowerMs`, and of that the GPU's. */
  readonly clientMs: number;
  readonly gpuMs: number;
  /** From ready to shown, beyond what the phase of the refresh explains. */
  readonly shownLateMs: number;
  /** The frame was ready about when it usually is. */
  readonly afterCommit: boolean;
}

export interface Miss extends Overrun, Delays {}

/** What the surface's frames have lately taken. */
export interface Usual {
  readonly gpuMs: number;
  /** The interval less the wait. */
  readonly ownMs: number;
}

export function measured(overrun: Overrun, usual: Usual): Miss {
  const { life, startMs, dueMs, endMs, refreshMs, lead, doubtful } = overrun;
  const { waits } = life;
  const ready = readyMs(life);
  const lateMs = endMs - dueMs;
  const tooLateMs = ready - (dueMs - (lead?.leastMs ?? 0));
  const slowerMs = ready - (dueMs - (lead?.usualMs ?? 0));
  const shownLateMs = lead ? Math.max(0, endMs - ready - lead.mostMs) : 0;

  // What was lost before the last frame was shown is that frame's matter.
  const wait = waits.overdue;
  const owedMs = wait ? Math.max(wait.overdueMs, startMs) : 0;
  const wokenLateMs = wait ? Math.max(0, wait.earliestMs - owedMs) : 0;
  const doubted = !waits.usual || waits.usual.signal === wait?.signal ? wait : waits.usual;
  const doubtMs = doubted
    ? Math.max(0, doubted.endMs - Math.max(doubted.earliestMs, doubted.overdueMs, startMs))
    : 0;
  // An answer that is overdue has also used up the slack, of up to a refresh, that made it so.
  const slackMs = Math.min(refreshMs, owedMs - Math.max(startMs, wait?.startMs ?? 0));
  // With no shown times there is no queue to allow for: what the client lost shows in its own time.
  const ownExcessMs = lead ? Infinity : Math.max(0, ownMs(life) - usual.ownMs);
  const waitedMs =
    wokenLateMs > 0
      ? Math.min(slowerMs, Math.max(wokenLateMs + slackMs, doubtMs > 0 ? 0 : slowerMs - ownExcessMs))
      : 0;
  return {
    ...overrun,
    lateMs,
    slowerMs,
    tooLateMs,
    wait,
    wokenLateMs,
    waitedMs,
    doubtMs,
    clientMs: Math.max(0, Math.min(ownExcessMs, slowerMs - waitedMs)),
    gpuMs: Math.max(0, ready - life.timeMs - usual.gpuMs),
    shownLateMs,
    afterCommit: lead
      ? tooLateMs <= 0 || (slowerMs < lateMs / 2 && shownLateMs > 0)
      : doubtful === true && ready < dueMs,
  };
}
