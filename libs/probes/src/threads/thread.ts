import type { ThreadFacts } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import {
  schedStatsOf,
  sleepShareOf,
  statusOf,
  waitChannelOf,
  type ProcStatus,
  type SchedStats,
} from '@wlhax/sys';

/**
 * A render thread wakes for at least this share of the reads that look like frames. One frame may take several reads.
 */
const MIN_WAKE_SHARE = 0.45;
export const EVENT_LOOP = /poll|select/;
export const USUAL_SLEEP = /poll|select|futex/;
/** Bounded, so that a change in where a thread sleeps shows quickly. */
const MAX_VOTES = 8;
const NOTHING: SchedStats = { runningMs: 0, starvedMs: 0, turns: 0 };

/** One thread, from sample to sample. */
export class SampledThread {
  /** CPU time per frame. Defined only for a render thread. */
  usualMs: number | undefined;
  /** The change in its counters between the last two samples. */
  change = NOTHING;
  waitingIn: string | undefined;
  private counts: SchedStats | undefined;
  private status: ProcStatus | undefined;
  private onTime = { runningMs: 0, turns: 0, frames: 0 };
  private loopVotes = 0;

  constructor(
    readonly pid: number,
    readonly tid: number,
  ) {}

  get name(): string | undefined {
    return this.status?.name;
  }

  get asleep(): boolean {
    return this.status?.state === 'S';
  }

  /**
   * Returns false if the thread has ended.
   * @param readState Read its state even if it has not run. Only the state shows that it is waiting for a CPU.
   * @param onTime Frames were on time since the previous sample.
   */
  sample(readState: boolean, onTime: boolean): boolean {
    const { pid, tid, counts: before } = this;
    const counts = schedStatsOf(pid, tid);
    if (!counts) return false;
    this.counts = counts;
    const { runningMs, starvedMs, turns } = before ?? counts;
    const change = {
      runningMs: counts.runningMs - runningMs,
      starvedMs: counts.starvedMs - starvedMs,
      turns: counts.turns - turns,
    };
    if (change.runningMs < 0 || change.starvedMs < 0 || change.turns < 0) return false;
    this.change = change;
    if (onTime) {
      this.onTime.runningMs += change.runningMs;
      this.onTime.turns += change.turns;
    }
    const ran = change.runningMs > 0 || change.turns > 0;
    if (!ran && !readState) return true;
    const status = statusOf(pid, tid);
    if (!status || status.startedMs !== (this.status ?? status).startedMs) return false;
    if (status.state === 'R') this.waitingIn = undefined;
    else if (ran || status.state !== this.status?.state || !this.waitingIn)
      this.waitingIn = waitChannelOf(pid, tid);
    // A thread that woke between the two reads has no wait to show.
    this.status = status.state === 'R' || this.waitingIn ? status : (statusOf(pid, tid) ?? status);
    return true;
  }

  /** Records whether it sleeps in an event loop while no frame is overdue. */
  recordSleep(): void {
    if (this.waitingIn === undefined) return;
    const votes = this.loopVotes + (EVENT_LOOP.test(this.waitingIn) ? 1 : -1);
    this.loopVotes = Math.max(-MAX_VOTES, Math.min(MAX_VOTES, votes));
  }

  /**
   * Decides whether it is a render thread, from what it did during this many more frames. Earlier data counts half each
   * time.
   */
  updateRenderTime(newFrames: number): void {
    const { runningMs, turns } = this.onTime;
    const frames = this.onTime.frames + newFrames;
    const enough = frames * MIN_WAKE_SHARE;
    // A thread that is only busy is also scheduled often, because it is preempted.
    const renders = turns >= enough && turns * (sleepShareOf(this.pid, this.tid) ?? 1) >= enough;
    this.usualMs = renders ? thousandths(runningMs / frames) : undefined;
    this.onTime = { runningMs: runningMs / 2, turns: turns / 2, frames: frames / 2 };
  }

  /** @param process The name of its process, if that should be reported. */
  facts(process: string | undefined): ThreadFacts | undefined {
    const { pid, tid, status, waitingIn, change, usualMs } = this;
    return (
      status && {
        pid,
        tid,
        name: status.name,
        process,
        state: status.state,
        waitingIn,
        runningMs: thousandths(change.runningMs),
        starvedMs: thousandths(change.starvedMs),
        turns: change.turns,
        usualMs,
        loops: this.loopVotes > 0 || undefined,
      }
    );
  }
}
