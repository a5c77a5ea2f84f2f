import { thousandths } from '@wlhax/model/units';

/** Lines of several threads can be out of order by this much. A longer step back is another paste. */
const MAX_DISORDER_MS = 50;
/** The lines of one process can come this long after another's, through buffers, and still be of one time. */
const MAX_LAG_MS = 1000;
/** After a remark, a longer step is taken to be the time between two pastes. */
const MAX_STEP_PAST_REMARK_MS = 100;
/** A step back that would be a longer silence than this is not the clock starting again. */
const MAX_SILENCE_ACROSS_WRAP_MS = 600_000;
const MAX_SILENCE_MS = 86_400_000;
/** A cut lies strictly between the lines around it: one microsecond from each. */
export const CUT_MS = 0.001;

/** Relates one kind of stamp to the session's time. */
interface Dial {
  readonly wrapMs: number;
  readonly part: number;
  stampMs: number;
  offsetMs: number;
  /** The stamp from which the log stepped back. A jump to beyond it is a later paste again. */
  leftAtMs: number;
}

/** The time of one process. */
export class Timeline {
  timeMs = 0;
  /** One for each kind of stamp: libwayland and wayland-rs can write to the same log. */
  dials: Dial[] = [];
}

/** Turns stamps into a time that starts at 0, never goes back for a process, and leaves out what the log does. */
export class LogClock {
  /** The latest of any process. */
  timeMs = 0;
  private part = 0;
  private started = false;
  /** The last one used. */
  private dial: Dial | undefined;

  /** What follows goes on from the present, whatever its stamps. */
  splice(): void {
    this.part++;
  }

  /** Moves the timeline to the stamp. Returns false if the stamp does not follow from the one before. */
  read(timeline: Timeline, stampMs: number, wrapMs: number, afterRemark: boolean): boolean {
    let dial = timeline.dials[0] as Dial | undefined;
    if (dial?.wrapMs !== wrapMs) dial = timeline.dials.find((one) => one.wrapMs === wrapMs);
    let follows = true;
    if (dial?.part !== this.part) dial = this.join(timeline, stampMs, wrapMs);
    else if (!(follows = this.step(dial, stampMs, afterRemark))) dial.offsetMs = this.resumeMs() - stampMs;
    this.dial = dial;
    dial.stampMs = stampMs;
    timeline.timeMs = Math.max(timeline.timeMs, thousandths(stampMs + dial.offsetMs));
    if (timeline.timeMs > this.timeMs) this.timeMs = timeline.timeMs;
    return follows;
  }

  private resumeMs(): number {
    return this.started ? this.timeMs + 2 * CUT_MS : 0;
  }

  /** Processes of one machine share a clock, so a new one keeps to the others' time if it can. */
  private join(timeline: Timeline, stampMs: number, wrapMs: number): Dial {
    const other = this.dial;
    const dial = {
      wrapMs,
      part: this.part,
      stampMs,
      offsetMs: this.resumeMs() - stampMs,
      leftAtMs: Infinity,
    };
    if (other?.wrapMs === wrapMs && other.part === this.part) {
      const timeMs = stampMs + other.offsetMs;
      const earliestMs = Math.max(this.timeMs - MAX_LAG_MS, timeline.timeMs);
      if (timeMs >= earliestMs && timeMs < this.timeMs + MAX_SILENCE_MS) dial.offsetMs = other.offsetMs;
    }
    timeline.dials = [dial, ...timeline.dials.filter((one) => one.wrapMs !== wrapMs)];
    this.started = true;
    return dial;
  }

  private step(dial: Dial, stampMs: number, afterRemark: boolean): boolean {
    const { wrapMs, leftAtMs } = dial;
    let stepMs = stampMs - dial.stampMs;
    const turns =
      stepMs + wrapMs < MAX_SILENCE_ACROSS_WRAP_MS ? 1 : stepMs > wrapMs - MAX_DISORDER_MS ? -1 : 0;
    if (turns !== 0) {
      stepMs += turns * wrapMs;
      dial.offsetMs += turns * wrapMs;
    }
    if (stampMs >= leftAtMs) dial.leftAtMs = Infinity;
    if (stepMs < (afterRemark ? -1 : -MAX_DISORDER_MS)) {
      dial.leftAtMs = dial.stampMs;
      return false;
    }
    const longestMs =
      stampMs >= leftAtMs ? MAX_DISORDER_MS : afterRemark ? MAX_STEP_PAST_REMARK_MS : MAX_SILENCE_MS;
    return stepMs <= longestMs && stampMs + dial.offsetMs >= this.timeMs - MAX_LAG_MS;
  }
}
