import type { ReplyKind } from '../frame';
import { Cadence, CADENCE_WINDOW, DEFAULT_REFRESH_MS } from '../series/cadence';
import { RecentFlags } from '../series/recent-flags';
import { RecentValues } from '../series/recent-values';
import type { PendingReply, ReplyQueue } from './replies';

/** In order of precedence: if a client seems to wait for two, the earlier in this list is the likelier. */
const REPLY_KINDS: readonly ReplyKind[] = ['callback', 'release', 'feedback', 'roundtrip'];
type ReplyQueues = readonly [
  callbacks: ReplyQueue,
  releases: ReplyQueue,
  feedbacks: ReplyQueue,
  roundtrips: ReplyQueue,
];
/** A client that waits for feedback commits at about the same time after it, frame after frame. */
const IN_STEP_MS = 2;
const IN_STEP_FRAMES = 4;
/** A commit this soon after a round-trip was waiting for it. */
const AT_ONCE_MS = 1;

const REPAINT_SLACK = 1.25;

/** The compositor's part of the time between two commits. */
export interface CompositorWait {
  readonly kind: ReplyKind;
  readonly startMs: number;
  /** In a client's log, the wait may have ended as early as `earliestMs`. */
  readonly earliestMs: number;
  readonly endMs: number;
  /** The time from which the reply was later than usual, at any phase of the refresh. */
  readonly overdueMs: number;
}

export interface Waits {
  /** The wait for the reply that the client is known to wait for. */
  readonly usual: CompositorWait | undefined;
  /** The wait for the most overdue reply, if any. A client that made no frame for that long was waiting for it. */
  readonly overdue: CompositorWait | undefined;
  /** For most of the interval, not even a round-trip was answered. */
  readonly unresponsive: boolean;
}

/** How long one kind of reply usually takes, and how soon a commit follows it. */
class ReplyStats {
  readonly durations = new RecentValues(CADENCE_WINDOW);
  /** Whether each recent frame came only after the reply. */
  readonly waited = new RecentFlags(CADENCE_WINDOW);
  readonly lags = new RecentValues(CADENCE_WINDOW);
}

/** Learns what a surface waits for before it commits. */
export class WaitTracker {
  /** In the order of `REPLY_KINDS`, like the queues. A lookup by name would cost more than the work done with it. */
  private readonly replyStats: (ReplyStats | undefined)[] = REPLY_KINDS.map(() => undefined);
  private readonly commits = new Cadence();

  /**
   * @param handledLate Replies are seen only when the client handles them, so one that is not seen may have arrived.
   */
  constructor(private readonly handledLate: boolean) {}

  /** Whether the surface draws only after this kind of reply. */
  waitsFor(kind: ReplyKind): boolean {
    const stats = this.replyStats[REPLY_KINDS.indexOf(kind)];
    if (!stats || stats.waited.share < 0.5) return false;
    const { lags } = stats;
    if (kind === 'roundtrip') return lags.percentile(50) <= AT_ONCE_MS;
    if (kind !== 'feedback') return true;
    return lags.count >= IN_STEP_FRAMES && lags.percentile(75) - lags.percentile(25) <= IN_STEP_MS;
  }

  /**
   * Learns from the interval between two commits, and returns the waits in it.
   * @param firstCallback The first callback since the previous frame. Once it was answered, the client was free to
   * draw.
   */
  between(
    fromMs: number,
    toMs: number,
    queues: ReplyQueues,
    firstCallback: PendingReply | undefined,
    refreshMs: number | undefined,
  ): Waits {
    const { usualMs = Infinity } = this.commits;
    this.commits.add(toMs - fromMs);
    let unresponsive = false;
    let usual: CompositorWait | undefined;
    let overdue: CompositorWait | undefined;
    for (let index = 0; index < REPLY_KINDS.length; index++) {
      const kind = REPLY_KINDS[index];
      const queue = queues[index];
      if (!queue.activeAfter(fromMs)) {
        this.replyStats[index]?.waited.add(false);
        continue;
      }
      const stats = (this.replyStats[index] ??= new ReplyStats());
      const { durations } = stats;
      const allowedMs = allowedReplyMs(
        kind,
        durations,
        refreshMs ?? Math.min(DEFAULT_REFRESH_MS, usualMs),
        usualMs,
      );
      let last: PendingReply | undefined;
      let open: PendingReply | undefined;
      for (const one of queue.replies) {
        const { requestedMs, answeredMs } = one;
        if (answeredMs === undefined) open ??= one;
        else if (answeredMs > fromMs) {
          // Replies arrive in order, so one that was overtaken will never arrive.
          last = one;
          open = undefined;
          if (answeredMs > requestedMs + allowedMs)
            overdue = later(overdue, this.waitOn(one, fromMs, toMs, allowedMs));
          if (kind === 'roundtrip')
            unresponsive ||= (one.earliestMs ?? 0) - requestedMs > (toMs - fromMs) / 2;
        }
      }
      const overtook = !last || (kind === 'callback' && open !== undefined && open.requestedMs <= fromMs);
      stats.waited.add(!overtook);
      if (last?.answeredMs !== undefined) {
        durations.add(last.answeredMs - last.requestedMs);
        if (kind === 'feedback' || kind === 'roundtrip') stats.lags.add(toMs - last.answeredMs);
      }
      // Only a release proves that the client had run out of buffers. For other replies, it may have stopped waiting.
      const gaveUp =
        kind !== 'release' && this.waitsFor(kind) && open
          ? this.waitOn(open, fromMs, toMs, allowedMs)
          : undefined;
      if (gaveUp) overdue = later(overdue, gaveUp);
      // A log shows the reply to Mesa's `sync` at the next swap, whenever it really arrived.
      if (kind === 'roundtrip' && last?.earliestMs !== last?.answeredMs) continue;
      const first = kind === 'callback' && (firstCallback?.answeredMs ?? 0) > fromMs ? firstCallback : last;
      if (!usual && (kind === 'release' || this.waitsFor(kind)))
        usual = first ? this.waitOn(first, fromMs, toMs, allowedMs) : gaveUp;
    }
    return { usual, overdue, unresponsive };
  }

  private waitOn(
    { kind, requestedMs, earliestMs, answeredMs }: PendingReply,
    fromMs: number,
    toMs: number,
    allowedMs: number,
  ): CompositorWait {
    const startMs = Math.max(requestedMs, fromMs);
    const endMs = answeredMs ?? toMs;
    return {
      kind,
      startMs,
      earliestMs: Math.max(startMs, earliestMs ?? (this.handledLate ? startMs : endMs)),
      endMs,
      overdueMs: Math.max(startMs, requestedMs + allowedMs),
    };
  }
}

/** How long a reply may take, at the worst phase of the refresh. */
function allowedReplyMs(
  kind: ReplyKind,
  durations: RecentValues,
  refreshMs: number,
  usualMs: number,
): number {
  const longMs = durations.percentile(85);
  const anyPhaseMs = Math.max(
    longMs,
    durations.percentile(15) + (kind === 'roundtrip' ? AT_ONCE_MS : refreshMs),
  );
  // A callback comes with the next repaint, so a client that always waits a whole refresh needs no allowance for phase.
  return kind === 'callback'
    ? Math.min(anyPhaseMs, REPAINT_SLACK * Math.max(longMs, refreshMs, usualMs))
    : anyPhaseMs;
}

function later(one: CompositorWait | undefined, other: CompositorWait): CompositorWait | undefined {
  return other.endMs - other.overdueMs > (one ? one.endMs - one.overdueMs : 0) ? other : one;
}
