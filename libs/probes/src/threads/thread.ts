import type { ThreadFacts } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { countsOf, sleepShareOf, statusOf, waitOf, type Counts, type Status } from '../proc';

/** A drawer wakes for at least this share of the beats, of which a frame may have several. */
const DRAWER_TURNS = 0.45;
export const EVENT_LOOP = /poll|select/;
export const USUAL_SLEEP = /poll|select|futex/;
/** So a thread that changes its habit is soon known by the new one. */
const MAX_VOTES = 8;
const NOTHING: Counts = { runningMs: 0, starvedMs: 0, turns: 0 };

/** One thread, from look to look. */
export class Thread {
  /** Defined for a drawer. */
  usualMs: number | undefined;
  /** Between the last two looks. */
  change = NOTHING;
  waitingIn: string | undefined;
  private counts: Counts | undefined;
  private status: Status | undefined;
  private calm = { runningMs: 0, turns: 0, beats: 0 };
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
   * Returns false if it has gone.
   * @param closely Reads its state even if it has not run, which alone shows that it waits for a CPU.
   * @param calm Frames were on time since the look before.
   */
  look(closely: boolean, calm: boolean): boolean {
    const { pid, tid, counts: before } = this;
    const counts = countsOf(pid, tid);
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
    if (calm) {
      this.calm.runningMs += change.runningMs;
      this.calm.turns += change.turns;
    }
    const ran = change.runningMs > 0 || change.turns > 0;
    if (!ran && !closely) return true;
    const status = statusOf(pid, tid);
    if (!status || status.startedMs !== (this.status ?? status).startedMs) return false;
    if (status.state === 'R') this.waitingIn = undefined;
    else if (ran || status.state !== this.status?.state || !this.waitingIn) this.waitingIn = waitOf(pid, tid);
    // A thread that woke between the two reads has no wait to show.
    this.status = status.state === 'R' || this.waitingIn ? status : (statusOf(pid, tid) ?? status);
    return true;
  }

  /** Notes where it sleeps while no frame is overdue. */
  vote(): void {
    if (this.waitingIn === undefined) return;
    const votes = this.loopVotes + (EVENT_LOOP.test(this.waitingIn) ? 1 : -1);
    this.loopVotes = Math.max(-MAX_VOTES, Math.min(MAX_VOTES, votes));
  }

  /** Decides whether it is a drawer, from what it did over so many more beats. The past counts half each time. */
  rate(newBeats: number): void {
    const { runningMs, turns } = this.calm;
    const beats = this.calm.beats + newBeats;
    const enough = beats * DRAWER_TURNS;
    // A thread that is merely busy gets many turns too, by being interrupted.
    const draws = turns >= enough && turns * (sleepShareOf(this.pid, this.tid) ?? 1) >= enough;
    this.usualMs = draws ? thousandths(runningMs / beats) : undefined;
    this.calm = { runningMs: runningMs / 2, turns: turns / 2, beats: beats / 2 };
  }

  /** @param process Its process's name, where that is worth telling. */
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
