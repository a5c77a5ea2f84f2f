import type { Surface } from '../state/surface';
import { elapsed, thousandths } from '../units';
import { blame, type Verdict } from './blame';
import { ANIMATING_MAX_MS, Cadence, CADENCE_WINDOW } from './cadence';
import { Deadlines, missedCommit, type Basis, type Miss } from './deadline';
import { explain, type Explanation } from './explain';
import { ownMs, type Life } from './life';
import { drewElsewhere, freeSinceMs, restsOrHangs, seemsToHaveRested, wasOutOfSight } from './pause';
import { RecentValues } from './recent-values';
import { split } from './split';
import type { Timing } from './timing';

/** How long a frame waits to hear that it was shown, and how long for its probes. */
const HOLD_MS = 1000;
const PROBE_HOLD_MS = 2000;
/** The relay reports a stall of its own just after the traffic that it held up. */
const STALL_REPORT_MS = 1;
/** A compositor that has presented nothing for this long does not answer feedback. */
const TRUST_MS = 10_000;
/** Until then, a compositor that has not yet presented anything gets the benefit of the doubt. */
const FIRST_FRAMES = 3;

interface Case {
  readonly miss: Miss;
  readonly verdict: Verdict;
}

/** Decides for each frame of one surface, in order: on time, after a pause, or late and through whom. */
export class Judge {
  readonly commits = new Cadence();
  /** Of the last frame that feedback said was shown. */
  presentedMs = -Infinity;
  private deadlines: Deadlines | undefined;
  private readonly gpuWaits = new RecentValues(CADENCE_WINDOW);
  private readonly ownTimes = new RecentValues(CADENCE_WINDOW);
  private hasAnimated = false;
  private judgedByShown = false;
  private lateUntilMs = 0;
  /** A late callback shows in the interval of the frame that had to wait for it, so the stutter is that frame's. */
  private carried: Case | undefined;
  /** The frame under way has its verdict, and waits for the probes. */
  private open: { readonly found: Case | undefined } | undefined;

  constructor(
    private readonly surface: Surface,
    private readonly timing: Timing,
  ) {}

  /**
   * Completes the frame's event, unless it has to wait for more evidence. It is then asked again.
   * @param nowMs Infinity if nothing more will come.
   */
  judge(life: Life, nowMs: number): boolean {
    const { frame } = life;
    const { threads, stacks } = this.timing;
    const patient = nowMs - frame.timeMs < PROBE_HOLD_MS;
    if (!this.open) {
      if (patient && this.awaitsEvidence(life, nowMs)) return false;
      this.open = { found: this.decide(life) };
    }
    const { found } = this.open;
    if (found) {
      const { fromMs, toMs } = found.verdict;
      // Both are asked, because asking is what makes the stack probe keep that time.
      const pending = [threads.pending(frame.client, toMs), stacks.pending(frame.client, toMs, fromMs)];
      if (patient && pending.includes(true)) return false;
      this.sentence(life, found.miss, explain(this.timing, found.miss, found.verdict));
    } else if (frame.intervalMs !== undefined && frame.usualMs !== undefined) {
      stacks.normal(this.surface, frame.timeMs - frame.intervalMs, frame.timeMs);
    }
    this.open = undefined;
    return true;
  }

  private basisOf({ feedback, callback, frame }: Life): Basis | undefined {
    if (feedback && frame.timeMs - this.presentedMs < TRUST_MS) return 'feedback';
    return callback ? 'callback' : undefined;
  }

  private awaitsEvidence(life: Life, nowMs: number): boolean {
    const { frame, readiness, feedback } = life;
    if (readiness && !readiness.settled) return true;
    if (this.needsThreads(life) && this.timing.threads.pending(frame.client, frame.timeMs)) return true;
    if (nowMs - frame.timeMs >= HOLD_MS) return false;
    const basis = feedback && frame.sequence <= FIRST_FRAMES ? 'feedback' : this.basisOf(life);
    const answeredMs = basis ? life[basis]?.answeredMs : frame.timeMs;
    // Feedback comes in order, so it is no use to wait once a later frame has had its own.
    if (answeredMs === undefined) return basis === 'callback' || this.presentedMs <= frame.timeMs;
    return nowMs - answeredMs < STALL_REPORT_MS;
  }

  private needsThreads(life: Life): boolean {
    return this.hasAnimated && restsOrHangs(life, this.commits.usualMs);
  }

  private decide(life: Life): Case | undefined {
    const { frame, previousMs, readiness } = life;
    const { commits, gpuWaits, ownTimes, carried } = this;
    const usualMs = commits.usualMs;
    const pause = previousMs === undefined ? 'long' : this.pauseBefore(life, usualMs);
    this.carried = undefined;
    this.hasAnimated ||= usualMs !== undefined;
    if (readiness?.readyMs !== undefined) frame.gpuWaitMs = elapsed(frame.timeMs, readiness.readyMs);
    frame.refreshMs = life.showing?.refreshMs ?? frame.refreshMs;
    frame.usualMs = usualMs;
    if (pause) {
      frame.pauseMs = previousMs === undefined ? undefined : elapsed(previousMs, frame.timeMs);
      if (pause === 'long') commits.clear();
      if (previousMs === undefined) this.deadlines = undefined;
      this.deadlines?.restart(pause === 'short');
    }
    const miss = this.missOf(life, pause ? undefined : usualMs);
    const found = miss && {
      miss,
      verdict: blame(miss, this.timing.stalls, {
        gpuMs: gpuWaits.percentile(50),
        ownMs: ownTimes.percentile(50),
      }),
    };
    if (frame.gpuWaitMs !== undefined) gpuWaits.add(frame.gpuWaitMs);
    if (pause || previousMs === undefined) return undefined;
    commits.add((frame.intervalMs = elapsed(previousMs, frame.timeMs)));
    ownTimes.add(ownMs(life));
    split(life);
    if (
      found?.verdict.afterCommit &&
      frame.shownBy === 'callback' &&
      life.paced &&
      found.miss.life === life
    ) {
      this.carried = found;
      return carried;
    }
    return carried && (!found || lateness(carried) >= lateness(found) / 2) ? carried : found;
  }

  /** After a short pause the animation goes on at its old pace. */
  private pauseBefore(life: Life, usualMs: number | undefined): 'short' | 'long' | undefined {
    const { frame, previousMs = 0 } = life;
    const { threads, stalls } = this.timing;
    if (wasOutOfSight(life, usualMs) || drewElsewhere(life, usualMs)) return 'long';
    if (this.needsThreads(life)) {
      const gapMs = frame.timeMs - previousMs;
      const heldUp =
        usualMs !== undefined &&
        stalls.within(previousMs, frame.timeMs) > gapMs / 2 &&
        stalls.within(frame.timeMs - usualMs, frame.timeMs) > 0;
      if (heldUp) return undefined;
      const cause =
        threads.activity(frame.client, 'client', freeSinceMs(life), frame.timeMs)?.cause ?? 'unknown';
      if (cause === 'rest') {
        const stopped =
          threads.activity(frame.client, 'compositor', freeSinceMs(life), frame.timeMs)?.cause === 'stopped';
        if (!stopped || usualMs === undefined) return gapMs > ANIMATING_MAX_MS ? 'long' : 'short';
      }
      if (cause !== 'unknown' && usualMs !== undefined) return undefined;
    }
    return seemsToHaveRested(life, usualMs) ? 'long' : undefined;
  }

  private missOf(life: Life, usualMs: number | undefined): Miss | undefined {
    const basis = this.basisOf(life);
    if (basis && basis !== this.deadlines?.basis) this.deadlines = new Deadlines(basis);
    const shown = basis
      ? this.deadlines?.take(life, this.commits)
      : this.deadlines?.takeUnasked(this.commits);
    const refreshMs = life.showing?.refreshMs;
    if (shown && basis === 'feedback' && refreshMs !== undefined)
      life.missedRefreshes =
        shown === 'on time' ? 0 : Math.max(1, Math.round((shown.endMs - shown.dueMs) / refreshMs));
    // If the frame before had no deadline, that it was shown late can only show in this one's commit.
    const unjudgedWait = !this.judgedByShown && !life.queued && life.waits.overdue !== undefined;
    this.judgedByShown = shown !== undefined;
    if (shown === 'on time' && !unjudgedWait) return undefined;
    // A client that a stutter has put off its beat needs one interval to find it again.
    const { previousMs = 0 } = life;
    const startMs = previousMs < this.lateUntilMs ? this.lateUntilMs + (usualMs ?? 0) : previousMs;
    let miss = typeof shown === 'object' ? shown : undefined;
    if (usualMs !== undefined) miss ??= missedCommit(life, startMs, usualMs);
    this.lateUntilMs = miss?.endMs ?? this.lateUntilMs;
    return miss;
  }

  private sentence(
    { frame }: Life,
    { startMs, endMs, usualMs }: Miss,
    { threads, stacks, ...why }: Explanation,
  ): void {
    const { timeMs, sequence } = frame;
    frame.late = {
      timeMs,
      sequence,
      intervalMs: elapsed(startMs, endMs),
      startMs: thousandths(startMs),
      usualMs: thousandths(usualMs),
      reason:
        why.blame === 'client' ? 'committed-late' : why.blame === 'unknown' ? 'too-close' : 'woken-late',
      lostMs: { wait: 0, client: 0, gpu: 0, show: 0 },
      ...why,
    };
    frame.usualMs ??= frame.late.usualMs;
    frame.stutter = why.blame;
    frame.cause = why.cause;
    frame.thread = why.thread;
    frame.waitingIn = why.waitingIn;
    frame.functions = why.functions;
    frame.threads = threads;
    frame.stacks = stacks;
  }
}

function lateness({ miss }: Case): number {
  return miss.endMs - miss.dueMs;
}
