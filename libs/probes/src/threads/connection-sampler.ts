import type { ThreadSample } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { Family } from '../family';
import type { Ends } from '../probe';
import { Field } from './board';
import { Crew } from './crew';
import { EVENT_LOOP, USUAL_SLEEP } from './thread';
import type { Waits } from './waits';

/** Each wait between samples is half as long as the gap so far, within these bounds. */
const MIN_STEP_MS = 4;
const MIN_STEP_AFTER_NUDGE_MS = 20;
const MAX_STEP_MS = 1000;
/** An app that has rested for this long is left alone until it sends or gets something. */
const REST_MS = 2000;
/** A survey finds the processes and the drawers. The wait between two doubles up to the second figure. */
const FIRST_SURVEY_MS = 150;
const LAST_SURVEY_MS = 5000;
const MIN_SURVEY_BEATS = 6;
/** A gap this long may be the work of a process that is newer than the last survey. */
const MUSTER_AFTER_MS = 60;
const MUSTER_EVERY_MS = 2000;
/** Between two looks at frames that are slow but never overdue. It varies, so as not to keep step with them. */
const slowStepMs = (): number => 200 + Math.random() * 100;

/** From the main thread. */
export interface Order {
  readonly client: number;
  /** Begins a watch. */
  readonly ends?: Ends;
  /** The client draws well under its output's rate. */
  readonly slow?: boolean;
  /** The time of the last sample, if the model found nothing in it to watch; else 0. */
  readonly settledMs?: number;
}

/** It has read what it was sent, and is back in its event loop. */
const dozes = ({ app }: ThreadSample): boolean =>
  !app?.unread &&
  (app?.threads ?? []).every(
    ({ state, loops, waitingIn = 'poll' }) =>
      state === 'S' && (loops ? EVENT_LOOP : USUAL_SLEEP).test(waitingIn),
  );

/** Decides when to sample the two ends of one connection, and does so. */
export class Watch {
  /** When it wants its next turn, whatever the relay says. */
  nextMs = 0;
  private readonly crews: readonly (Crew | undefined)[];
  /** The latest of the relay's times that had passed at the last turn. Undefined between gaps. */
  private onsetMs: number | undefined;
  private nudgedMs = 0;
  private endedMs = Infinity;
  private lookedMs = 0;
  private settledMs = 0;
  /** When slow frames are next looked at. */
  private slowLookMs = Infinity;
  private musteredMs = -Infinity;
  private survey: { readonly beats: number; readonly dueMs: number; readonly waitMs: number } | undefined;

  constructor(
    private readonly client: number,
    { app, compositor }: Ends,
    readonly slot: Float64Array,
    private readonly now: () => number,
    private readonly waits: Waits | undefined,
  ) {
    this.crews = [
      app && new Crew(new Family(app), slot[Field.appFd]),
      compositor && new Crew(new Family(compositor), slot[Field.compositorFd]),
    ];
  }

  obey({ slow, settledMs = this.settledMs }: Order): void {
    this.settledMs = settledMs;
    if (slow !== undefined) this.slowLookMs = slow ? 0 : Infinity;
  }

  /** @param affordable If not, a sample is still made, but holds no threads. */
  turn(timeMs: number, affordable: boolean): ThreadSample | undefined {
    const { slot } = this;
    const passed = [Field.appDueMs, Field.compositorDueMs, Field.nudgedMs]
      .map((field) => slot[field])
      .filter((dueMs) => dueMs <= timeMs);
    if (passed.length === 0) return this.onTime(timeMs, affordable);
    // The relay moves a nudge that has passed to the time of the next.
    if (slot[Field.nudgedMs] <= timeMs) this.nudgedMs = slot[Field.nudgedMs];
    const onsetMs = Math.max(...passed, this.nudgedMs);
    const nudged = onsetMs === this.nudgedMs;
    const ended = slot[Field.endedMs] <= timeMs && slot[Field.endedMs] !== this.endedMs;
    if (onsetMs === this.onsetMs && timeMs < this.nextMs && !ended) return undefined;
    const gapMs = timeMs - onsetMs;
    const stale =
      gapMs >= MUSTER_AFTER_MS && this.musteredMs < onsetMs && timeMs - this.musteredMs >= MUSTER_EVERY_MS;
    if (affordable && (stale || this.musteredMs < 0)) this.muster(timeMs);
    const sample = this.sample(Math.min(...passed), affordable, false);
    // Events that changed nothing leave the gap as it was.
    const stirred = nudged && !dozes(sample);
    const fromMs = nudged && !stirred ? Math.min(...passed) : onsetMs;
    const stepMs = Math.min(
      MAX_STEP_MS,
      Math.max(nudged ? MIN_STEP_AFTER_NUDGE_MS : MIN_STEP_MS, (timeMs - fromMs) / 2),
    );
    const settled = this.settledMs >= fromMs + (stirred ? MIN_STEP_AFTER_NUDGE_MS : REST_MS);
    this.nextMs = settled ? Infinity : sample.timeMs + stepMs;
    this.onsetMs = onsetMs;
    if (ended) this.endedMs = slot[Field.endedMs];
    return this.waits?.added(sample) ?? sample;
  }

  private onTime(timeMs: number, affordable: boolean): ThreadSample | undefined {
    const { survey, crews } = this;
    let sample: ThreadSample | undefined;
    if (this.onsetMs !== undefined) {
      sample = this.sample(undefined, affordable, false);
      this.onsetMs = undefined;
      this.endedMs = this.slot[Field.endedMs];
      this.waits?.learn(sample);
    } else if (timeMs >= this.slowLookMs) {
      sample = this.sample(undefined, affordable, false);
      sample = this.waits?.added(sample) ?? sample;
    }
    if (sample && this.slowLookMs < Infinity) this.slowLookMs = timeMs + slowStepMs();
    const beats = this.slot[Field.beats];
    const surveys =
      affordable && (!survey || (timeMs >= survey.dueMs && beats - survey.beats >= MIN_SURVEY_BEATS));
    if (surveys) {
      this.muster(timeMs);
      const whole = this.sample(undefined, true, true);
      this.waits?.learn(whole);
      if (survey) for (const crew of crews) crew?.rate(beats - survey.beats);
      const waitMs = survey ? Math.min(LAST_SURVEY_MS, survey.waitMs * 2) : FIRST_SURVEY_MS;
      this.survey = { beats, dueMs: timeMs + waitMs, waitMs };
    }
    if (surveys || (sample && affordable)) for (const crew of crews) crew?.vote();
    // If the frames stop before then, that is a gap, and the survey waits for its end.
    const dueMs = this.survey?.dueMs ?? 0;
    this.nextMs = Math.min(this.slowLookMs, dueMs > timeMs ? dueMs : timeMs + FIRST_SURVEY_MS);
    return sample;
  }

  private muster(timeMs: number): void {
    this.musteredMs = timeMs;
    for (const crew of this.crews) crew?.muster();
  }

  private sample(dueMs: number | undefined, affordable: boolean, whole: boolean): ThreadSample {
    const { client, lookedMs: sinceMs } = this;
    const calm = this.onsetMs === undefined;
    const [app, compositor] = affordable ? this.crews.map((crew) => crew?.look(calm, whole)) : [];
    // Stamped afterwards: a look that was itself held up must not pass for an earlier one.
    const timeMs = this.now();
    if (affordable) this.lookedMs = timeMs;
    return { type: 'threads', timeMs, client, sinceMs, dueMs: dueMs && thousandths(dueMs), app, compositor };
  }
}
