import { elapsed } from '../../units';
import type { Reason } from '../frame';
import { gapMs, ownMs, type Life } from '../observe/life';
import { ANIMATING_MAX_MS, Cadence, CADENCE_WINDOW, STUTTER_FACTOR } from '../series/cadence';
import { RecentValues } from '../series/recent-values';
import { Deadlines, missedAnswer, missedCommit, type Basis } from './deadline';
import { measured, type Miss, type Overrun } from './miss';
import { split } from './split';

/** A compositor that has presented nothing for this long does not answer feedback. */
const TRUST_MS = 10_000;

/** What a surface has lately been doing. */
export interface Habits {
  /** The usual time between its commits. Undefined unless it is animating. */
  readonly usualMs: number | undefined;
  readonly hasAnimated: boolean;
}

/** Which answer says when the frame was shown. */
export function basisOf({ feedback, callback, timeMs }: Life, presentedMs: number): Basis | undefined {
  if (feedback && timeMs - presentedMs < TRUST_MS) return 'feedback';
  return callback ? 'callback' : undefined;
}

/** Learns the pace of one surface from its frames, in order, and finds those that missed it. */
export class Pace implements Habits {
  hasAnimated = false;
  private readonly commits = new Cadence();
  private readonly gpuWaits = new RecentValues(CADENCE_WINDOW);
  private readonly ownTimes = new RecentValues(CADENCE_WINDOW);
  private deadlines: Deadlines | undefined;
  private timedByAnswer = false;
  private lateUntilMs = 0;
  /** The last frame, if the client was waiting for its callback. */
  private asker: Life | undefined;
  /** The callback of the frame before came late. That shows in the interval of the frame that had to wait for it. */
  private lateAnswer: Miss | undefined;

  get usualMs(): number | undefined {
    return this.commits.usualMs;
  }

  /** After a short pause the animation goes on at its old pace. */
  restart(short: boolean): void {
    if (!short) this.commits.clear();
    this.deadlines?.restart(short);
    this.lateAnswer = this.asker = undefined;
  }

  /** Notes the frame's times on its record. Returns its miss; or, if its gap was long, why that is none. */
  take(life: Life, basis: Basis | undefined, paused: boolean): Miss | Reason | undefined {
    const { record, previousMs, readiness, timeMs } = life;
    const { usualMs, gpuWaits, ownTimes } = this;
    const continues = !paused && previousMs !== undefined;
    if (previousMs === undefined) this.deadlines = undefined;
    if (!continues) this.restart(previousMs !== undefined && gapMs(life) <= ANIMATING_MAX_MS);
    this.hasAnimated ||= usualMs !== undefined;
    record.usualMs = usualMs;
    record.refreshMs = life.showing?.refreshMs ?? record.refreshMs;
    const overrun = this.overrunOf(life, basis, continues ? usualMs : undefined);
    const miss =
      overrun && measured(overrun, { gpuMs: gpuWaits.percentile(50), ownMs: ownTimes.percentile(50) });
    if (readiness?.readyMs !== undefined)
      gpuWaits.add((record.gpuWaitMs = elapsed(timeMs, readiness.readyMs)));
    if (previousMs === undefined) return undefined;
    if (paused) return void (record.pauseMs = elapsed(previousMs, timeMs));
    this.commits.add((record.intervalMs = elapsed(previousMs, timeMs)));
    ownTimes.add(ownMs(life));
    split(life);
    return this.missOf(life, miss) ?? this.excuseOf(life, usualMs, miss !== undefined);
  }

  private missOf(life: Life, own: Miss | undefined): Miss | undefined {
    const waitedFor = this.lateAnswer;
    const delaysNext =
      own?.afterCommit && own.life === life && life.paced && life.record.shownBy === 'callback';
    this.lateAnswer = delaysNext ? own : undefined;
    return !own || delaysNext || (waitedFor && waitedFor.lateMs >= own.lateMs / 2) ? waitedFor : own;
  }

  private excuseOf(life: Life, usualMs: number | undefined, missed: boolean): Reason | undefined {
    if (missed) return 'counted-once';
    if (usualMs === undefined) return gapMs(life) > ANIMATING_MAX_MS ? 'not-animating' : undefined;
    if (gapMs(life) <= usualMs * STUTTER_FACTOR) return undefined;
    return (life.previousMs ?? 0) <= this.lateUntilMs ? 'counted-once' : 'shown-on-time';
  }

  private overrunOf(life: Life, basis: Basis | undefined, usualMs: number | undefined): Overrun | undefined {
    if (basis && basis !== this.deadlines?.basis) this.deadlines = new Deadlines(basis);
    const { deadlines, commits, asker } = this;
    this.asker = life.paced && life.callback ? life : undefined;
    const asked = basis && !(basis === 'feedback' && life.feedbackVoid);
    const shown = asked ? deadlines?.take(life, commits) : deadlines?.takeUnasked(commits);
    const refreshMs = deadlines?.refreshMs;
    if (shown && life.showing && basis === 'feedback' && refreshMs !== undefined)
      life.missedRefreshes =
        shown === 'on time' ? 0 : Math.max(1, Math.round((shown.endMs - shown.dueMs) / refreshMs));
    // If the frame before had no deadline, that it was shown late can only show in this one's commit.
    const untimedWait = !this.timedByAnswer && !life.queued && life.waits.overdue !== undefined;
    this.timedByAnswer = shown !== undefined;
    if (shown === 'on time' && !untimedWait) return undefined;
    // A client that a stutter has put off its beat needs one interval to find it again.
    const { previousMs = 0 } = life;
    const startMs = previousMs < this.lateUntilMs ? this.lateUntilMs + (usualMs ?? 0) : previousMs;
    let overrun = typeof shown === 'object' ? shown : undefined;
    if (usualMs !== undefined) overrun ??= missedCommit(life, startMs, usualMs);
    if (usualMs !== undefined && !basis && asker && asker.timeMs >= this.lateUntilMs)
      overrun ??= missedAnswer(asker, usualMs);
    this.lateUntilMs = overrun?.endMs ?? this.lateUntilMs;
    return overrun;
  }
}
