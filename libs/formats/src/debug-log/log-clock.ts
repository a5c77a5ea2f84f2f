import { thousandths } from '@wlhax/model/units';

/** Lines of several threads can be out of order by this much. A longer step back means another paste. */
const MAX_DISORDER_MS = 50;
/** Buffering can delay one process's lines by this much relative to another's. */
const MAX_LAG_MS = 1000;
/** After a remark, a longer step is taken to be the time between two pastes. */
const MAX_STEP_PAST_REMARK_MS = 100;
/** A step back counts as the clock wrapping only if that implies a gap shorter than this. */
const MAX_SILENCE_ACROSS_WRAP_MS = 600_000;
const MAX_SILENCE_MS = 86_400_000;
/** A cut lies strictly between the lines around it: one microsecond from each. */
export const CUT_MS = 0.001;

/** Maps one kind of timestamp to the session's time. */
interface ClockMapping {
  readonly wrapMs: number;
  readonly part: number;
  stampMs: number;
  offsetMs: number;
  /** The timestamp from which the log stepped back. A jump past it means a later paste again. */
  leftAtMs: number;
}

/** The time of one process. */
export class ProcessClock {
  timeMs = 0;
  /** One for each kind of timestamp, since libwayland and wayland-rs can write to the same log. */
  mappings: ClockMapping[] = [];
}

/** Turns timestamps into a time that starts at 0, never goes back for a process, and skips what the log leaves out. */
export class LogClock {
  /** The latest time of any process. */
  timeMs = 0;
  private part = 0;
  private started = false;
  /** The mapping that was used last. */
  private mapping: ClockMapping | undefined;

  /** Makes the following lines continue from the current time, whatever their timestamps. */
  splice(): void {
    this.part++;
  }

  /**
   * Advances the process's clock to the timestamp. Returns false if the timestamp does not follow from the previous
   * one.
   */
  read(processClock: ProcessClock, stampMs: number, wrapMs: number, afterRemark: boolean): boolean {
    let mapping = processClock.mappings[0] as ClockMapping | undefined;
    if (mapping?.wrapMs !== wrapMs) mapping = processClock.mappings.find((one) => one.wrapMs === wrapMs);
    let follows = true;
    if (mapping?.part !== this.part) mapping = this.join(processClock, stampMs, wrapMs);
    else if (!(follows = this.step(mapping, stampMs, afterRemark)))
      mapping.offsetMs = this.resumeMs() - stampMs;
    this.mapping = mapping;
    mapping.stampMs = stampMs;
    processClock.timeMs = Math.max(processClock.timeMs, thousandths(stampMs + mapping.offsetMs));
    if (processClock.timeMs > this.timeMs) this.timeMs = processClock.timeMs;
    return follows;
  }

  private resumeMs(): number {
    return this.started ? this.timeMs + 2 * CUT_MS : 0;
  }

  /** Processes on one machine share a clock, so a new process uses the others' offset if that is plausible. */
  private join(processClock: ProcessClock, stampMs: number, wrapMs: number): ClockMapping {
    const other = this.mapping;
    const mapping = {
      wrapMs,
      part: this.part,
      stampMs,
      offsetMs: this.resumeMs() - stampMs,
      leftAtMs: Infinity,
    };
    if (other?.wrapMs === wrapMs && other.part === this.part) {
      const timeMs = stampMs + other.offsetMs;
      const earliestMs = Math.max(this.timeMs - MAX_LAG_MS, processClock.timeMs);
      if (timeMs >= earliestMs && timeMs < this.timeMs + MAX_SILENCE_MS) mapping.offsetMs = other.offsetMs;
    }
    processClock.mappings = [mapping, ...processClock.mappings.filter((one) => one.wrapMs !== wrapMs)];
    this.started = true;
    return mapping;
  }

  private step(mapping: ClockMapping, stampMs: number, afterRemark: boolean): boolean {
    const { wrapMs, leftAtMs } = mapping;
    let stepMs = stampMs - mapping.stampMs;
    const wraps =
      stepMs + wrapMs < MAX_SILENCE_ACROSS_WRAP_MS ? 1 : stepMs > wrapMs - MAX_DISORDER_MS ? -1 : 0;
    if (wraps !== 0) {
      stepMs += wraps * wrapMs;
      mapping.offsetMs += wraps * wrapMs;
    }
    if (stampMs >= leftAtMs) mapping.leftAtMs = Infinity;
    if (stepMs < (afterRemark ? -1 : -MAX_DISORDER_MS)) {
      mapping.leftAtMs = mapping.stampMs;
      return false;
    }
    const longestMs =
      stampMs >= leftAtMs ? MAX_DISORDER_MS : afterRemark ? MAX_STEP_PAST_REMARK_MS : MAX_SILENCE_MS;
    return stepMs <= longestMs && stampMs + mapping.offsetMs >= this.timeMs - MAX_LAG_MS;
  }
}
