import type { ThreadSample } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { ProcessTree } from '../process-tree';
import type { ConnectionEnds } from '../probe';
import { Field } from './shared-state';
import { ThreadSet } from './thread-set';
import { EVENT_LOOP, USUAL_SLEEP } from './thread';
import type { BlockedStacks } from './waits/blocked-stacks';

/** The wait between samples is half as long as the gap so far, within these bounds. */
const MIN_STEP_MS = 4;
const MIN_STEP_AFTER_WAKE_UP_MS = 20;
const MAX_STEP_MS = 1000;
/** An app that has been idle this long is not sampled until it sends or receives something. */
const REST_MS = 2000;
/** A survey finds the processes and the render threads. The wait between surveys doubles up to the second value. */
const FIRST_SURVEY_MS = 150;
const LAST_SURVEY_MS = 5000;
const MIN_SURVEY_FRAMES = 6;
/** A gap this long may be caused by a process that started after the last survey. */
const RESCAN_AFTER_MS = 60;
const RESCAN_EVERY_MS = 2000;
/** The interval for sampling frames that are slow but never overdue. It is random, so as not to alias with them. */
const slowStepMs = (): number => 200 + Math.random() * 100;

/** A command from the main thread. */
export interface WorkerCommand {
  readonly client: number;
  /** Starts sampling the client. */
  readonly ends?: ConnectionEnds;
  /** The client draws well below its output's rate. */
  readonly slow?: boolean;
  /** The time of the last sample, if the model found both sides idle in it. Otherwise 0. */
  readonly settledMs?: number;
}

/** Whether the app has read what it was sent, and is back in its event loop. */
const isIdle = ({ app }: ThreadSample): boolean =>
  !app?.unread &&
  (app?.threads ?? []).every(
    ({ state, loops, waitingIn = 'poll' }) =>
      state === 'S' && (loops ? EVENT_LOOP : USUAL_SLEEP).test(waitingIn),
  );

/** Decides when to sample the two ends of one connection, and samples them. */
export class ConnectionSampler {
  /** When `step` must be called next, even if the relay's timer has not fired. */
  nextMs = 0;
  private readonly threadSets: readonly (ThreadSet | undefined)[];
  /** The latest of the relay's times that had passed at the last step. Undefined while nothing is overdue. */
  private onsetMs: number | undefined;
  private wakeUpMs = 0;
  private endedMs = Infinity;
  private sampledMs = 0;
  private settledMs = 0;
  /** When steadily slow frames are next sampled. */
  private slowSampleMs = Infinity;
  private rescannedMs = -Infinity;
  private survey: { readonly frames: number; readonly dueMs: number; readonly waitMs: number } | undefined;

  constructor(
    private readonly client: number,
    { app, compositor }: ConnectionEnds,
    readonly slot: Float64Array,
    private readonly now: () => number,
    private readonly blockedStacks: BlockedStacks | undefined,
  ) {
    this.threadSets = [
      app && new ThreadSet(new ProcessTree(app), slot[Field.appFd]),
      compositor && new ThreadSet(new ProcessTree(compositor), slot[Field.compositorFd]),
    ];
  }

  handleCommand({ slow, settledMs = this.settledMs }: WorkerCommand): void {
    this.settledMs = settledMs;
    if (slow !== undefined) this.slowSampleMs = slow ? 0 : Infinity;
  }

  /** @param withinBudget If false, a sample is still made, but holds no threads. */
  step(timeMs: number, withinBudget: boolean): ThreadSample | undefined {
    const { slot } = this;
    const passed = [Field.appDueMs, Field.compositorDueMs, Field.wakeUpMs]
      .map((field) => slot[field])
      .filter((dueMs) => dueMs <= timeMs);
    if (passed.length === 0) return this.onTime(timeMs, withinBudget);
    // Remember it, because the relay overwrites a wake-up time that has passed with the next one.
    if (slot[Field.wakeUpMs] <= timeMs) this.wakeUpMs = slot[Field.wakeUpMs];
    const onsetMs = Math.max(...passed, this.wakeUpMs);
    const wokenUp = onsetMs === this.wakeUpMs;
    const ended = slot[Field.endedMs] <= timeMs && slot[Field.endedMs] !== this.endedMs;
    if (onsetMs === this.onsetMs && timeMs < this.nextMs && !ended) return undefined;
    const gapMs = timeMs - onsetMs;
    const stale =
      gapMs >= RESCAN_AFTER_MS && this.rescannedMs < onsetMs && timeMs - this.rescannedMs >= RESCAN_EVERY_MS;
    if (withinBudget && (stale || this.rescannedMs < 0)) this.rescan(timeMs);
    const sample = this.sample(Math.min(...passed), withinBudget, false);
    // Events that left the app idle do not start a new gap.
    const becameActive = wokenUp && !isIdle(sample);
    const fromMs = wokenUp && !becameActive ? Math.min(...passed) : onsetMs;
    const stepMs = Math.min(
      MAX_STEP_MS,
      Math.max(wokenUp ? MIN_STEP_AFTER_WAKE_UP_MS : MIN_STEP_MS, (timeMs - fromMs) / 2),
    );
    const settled = this.settledMs >= fromMs + (becameActive ? MIN_STEP_AFTER_WAKE_UP_MS : REST_MS);
    this.nextMs = settled ? Infinity : sample.timeMs + stepMs;
    this.onsetMs = onsetMs;
    if (ended) this.endedMs = slot[Field.endedMs];
    return this.blockedStacks?.addStacks(sample) ?? sample;
  }

  private onTime(timeMs: number, withinBudget: boolean): ThreadSample | undefined {
    const { survey, threadSets } = this;
    let sample: ThreadSample | undefined;
    if (this.onsetMs !== undefined) {
      sample = this.sample(undefined, withinBudget, false);
      this.onsetMs = undefined;
      this.endedMs = this.slot[Field.endedMs];
      this.blockedStacks?.learnEventLoop(sample);
    } else if (timeMs >= this.slowSampleMs) {
      sample = this.sample(undefined, withinBudget, false);
      sample = this.blockedStacks?.addStacks(sample) ?? sample;
    }
    if (sample && this.slowSampleMs < Infinity) this.slowSampleMs = timeMs + slowStepMs();
    const frames = this.slot[Field.frames];
    const surveys =
      withinBudget && (!survey || (timeMs >= survey.dueMs && frames - survey.frames >= MIN_SURVEY_FRAMES));
    if (surveys) {
      this.rescan(timeMs);
      const whole = this.sample(undefined, true, true);
      this.blockedStacks?.learnEventLoop(whole);
      if (survey) for (const threadSet of threadSets) threadSet?.findRenderThreads(frames - survey.frames);
      const waitMs = survey ? Math.min(LAST_SURVEY_MS, survey.waitMs * 2) : FIRST_SURVEY_MS;
      this.survey = { frames, dueMs: timeMs + waitMs, waitMs };
    }
    if (surveys || (sample && withinBudget)) for (const threadSet of threadSets) threadSet?.recordSleeps();
    // If the frames stop before then, the survey waits for the end of that gap.
    const dueMs = this.survey?.dueMs ?? 0;
    this.nextMs = Math.min(this.slowSampleMs, dueMs > timeMs ? dueMs : timeMs + FIRST_SURVEY_MS);
    return sample;
  }

  private rescan(timeMs: number): void {
    this.rescannedMs = timeMs;
    for (const threadSet of this.threadSets) threadSet?.rescan();
  }

  private sample(dueMs: number | undefined, withinBudget: boolean, whole: boolean): ThreadSample {
    const { client, sampledMs: sinceMs } = this;
    const onTime = this.onsetMs === undefined;
    const [app, compositor] = withinBudget
      ? this.threadSets.map((threadSet) => threadSet?.sample(onTime, whole))
      : [];
    // Timestamped afterwards, so that a sample which was itself delayed does not look like an earlier one.
    const timeMs = this.now();
    if (withinBudget) this.sampledMs = timeMs;
    return { type: 'threads', timeMs, client, sinceMs, dueMs: dueMs && thousandths(dueMs), app, compositor };
  }
}
