import { elapsed, thousandths } from '../units';
import { doingsOf, type Doings } from './evidence/doings';
import type { Evidence } from './evidence/evidence';
import {
  isOutOfSight,
  SLOW_INPUT_MS,
  type InputLatency,
  type LateFrame,
  type Reason,
  type Side,
  type Why,
} from './frame';
import type { Hang } from './observe/events';
import { PROMPT_ANSWER_MS, type Input } from './observe/inputs';
import { gapMs, readyMs, type Life } from './observe/life';
import type { SurfaceWatch } from './observe/surface-watch';
import type { Miss } from './pace/miss';
import { basisOf, Pace } from './pace/pace';
import { sequelOf, verdictOn, type Verdict } from './verdict/blame';
import { hangIn } from './verdict/hang';
import { answeredInput, latencyOf } from './verdict/input';
import { pauseBefore, restsOrHangs } from './verdict/pause';
import { isOccupied, Witness } from './verdict/rule';
import { SHORTEST_COVER_MS, wentUnseen } from './verdict/sight';

/** How long a frame waits to hear that it was shown, and how long for its probes. */
const HOLD_MS = 1000;
const PROBE_HOLD_MS = 2000;
/** The relay reports a stall of its own just after the traffic that it held up. */
const STALL_REPORT_MS = 1;
/** Until then, a compositor that has not yet presented anything gets the benefit of the doubt. */
const FIRST_FRAMES = 3;

/** Stops for as long as the evidence that it needs may still come. */
type Hearing<Result = void> = Generator<void, Result>;

/** Takes the frames of one surface, in order, from their lives to their records. It waits; the rules decide. */
export class Judge {
  /** Of the last frame that was judged. */
  answered: Input | undefined;
  private readonly pace = new Pace();
  private hearing: Hearing | undefined;
  private patient = true;
  /** The last frame after which a hang ended at rest. */
  private restedAfterMs: number | undefined;
  private lastBlamed: LateFrame | undefined;
  private beatMs: number | undefined;

  constructor(
    private readonly watch: SurfaceWatch,
    private readonly setting: { readonly evidence: Evidence; readonly nowMs: number },
  ) {}

  /**
   * Completes the frame's record, unless it has to wait for more evidence. It is then asked again.
   * @param nowMs Infinity if nothing more will come.
   */
  judge(life: Life, nowMs: number): boolean {
    this.patient = nowMs - life.timeMs < PROBE_HOLD_MS;
    if (!this.hearing && this.patient && this.awaitsAnswers(life, nowMs)) return false;
    if (!(this.hearing ??= this.hear(life)).next().done) return false;
    this.hearing = life.next = undefined;
    return (life.judged = true);
  }

  /** In mid-animation a frame is long overdue, and the side that owes it is not at rest. */
  hang(): Hang | undefined {
    const standstill = this.pace.usualMs === undefined ? undefined : this.watch.standstill();
    if (!standstill || standstill.last.timeMs === this.restedAfterMs) return undefined;
    const { surface, timeMs: sinceMs } = standstill.last;
    const witness = this.witness(standstill.last);
    const hung = hangIn(standstill, witness);
    if (hung === 'rest') this.restedAfterMs = sinceMs;
    if (!hung || hung === 'rest') return undefined;
    const { side, activity, owed, onGpu } = hung;
    const span = { surface, side, fromMs: sinceMs, toMs: witness.nowMs, late: false };
    const why = onGpu ? { cause: 'gpu' as const } : doingsOf(witness.evidence.stacks, span, activity).why;
    return {
      type: 'hang',
      client: surface.client,
      timeMs: witness.nowMs,
      surface,
      sinceMs,
      blame: side,
      ...why,
      owed,
    };
  }

  private witness({ surface }: Life): Witness {
    return new Witness(this.setting.evidence, surface.client, this.setting.nowMs);
  }

  private awaitsAnswers(life: Life, nowMs: number): boolean {
    const { timeMs, readiness, feedback, silence } = life;
    const { presentedMs } = this.watch;
    if (readiness && !readiness.settled) return true;
    if (nowMs - (silence?.sinceMs ?? timeMs) >= HOLD_MS) return false;
    if (silence && silence.untilMs === undefined) return true;
    if (nowMs - timeMs >= HOLD_MS) return false;
    const basis = feedback && life.record.sequence <= FIRST_FRAMES ? 'feedback' : basisOf(life, presentedMs);
    const answeredMs = basis ? life[basis]?.answeredMs : timeMs;
    // Feedback comes in order, so it is no use to wait once a later frame has had its own.
    if (answeredMs === undefined) return basis === 'callback' || presentedMs <= timeMs;
    return nowMs - answeredMs < STALL_REPORT_MS;
  }

  private *hear(life: Life): Hearing {
    const { pace } = this;
    const { surface, record, timeMs, previousMs, inputs } = life;
    const slowInput = inputs.length > 0 && timeMs - inputs[0].sentMs > PROMPT_ANSWER_MS;
    if (slowInput || gapMs(life) > SHORTEST_COVER_MS || restsOrHangs(life, pace))
      yield* this.samples(life, timeMs);
    const rested = previousMs !== undefined && previousMs === this.restedAfterMs;
    const pause = pauseBefore(life, pace, this.witness(life), rested);
    const miss = pace.take(life, basisOf(life, this.watch.presentedMs), pause !== undefined);
    record.excuse =
      pause ??
      (typeof miss === 'object'
        ? yield* this.blame(life, miss)
        : (wentUnseen(life, this.witness(life)) ?? miss));
    const unseen = isOutOfSight(record);
    if (unseen) record.shownIntervalMs = life.missedRefreshes = undefined;
    if (record.intervalMs !== undefined && record.usualMs !== undefined && !record.late)
      this.setting.evidence.stacks.normal(surface, timeMs - record.intervalMs, timeMs);

    const answerable = inputs.length > 0 && !unseen && surface.client.coverage.canTimeSince(inputs[0].sentMs);
    this.answered = answerable ? answeredInput(life, this.witness(life), this.beatMs) : undefined;
    this.beatMs = inputs.length === 0 ? gapMs(life) : undefined;
    if (this.answered)
      record.input = yield* this.explained(life, latencyOf(this.answered, life, this.witness(life)));
  }

  /** Returns the reason if the miss is no stutter. */
  private *blame(life: Life, miss: Miss): Hearing<Reason | undefined> {
    const { record } = life;
    yield* this.samples(life, miss.endMs);
    while (this.patient && !sequelOf(life, miss, this.setting.nowMs)) yield;
    const verdict = verdictOn(miss, life, this.lastBlamed, this.witness(life));
    const { blame, reason, lostMs } = verdict;
    if (reason === 'maybe-hidden') this.pace.restart(false);
    if (blame === 'nobody') return reason;
    const why = yield* this.why(life, miss, { ...verdict, blame });
    record.usualMs ??= thousandths(miss.usualMs);
    record.late = {
      timeMs: record.timeMs,
      sequence: record.sequence,
      intervalMs: elapsed(miss.startMs, miss.endMs),
      startMs: thousandths(miss.startMs),
      usualMs: thousandths(miss.usualMs),
      ...why,
      reason,
      lostMs,
    };
    if (blame !== 'unknown') this.lastBlamed = record.late;
    return undefined;
  }

  private *why(
    life: Life,
    miss: Miss,
    { blame, cause, fromMs, toMs }: Verdict & Pick<Why, 'blame'>,
  ): Hearing<Why> {
    if (cause || blame === 'unknown') return { blame, cause: cause ?? 'unknown' };
    const { why } = yield* this.doings(life, blame, fromMs, toMs, miss.usualMs);
    const { readyMs, readyByMs = Infinity } = miss.life.readiness ?? {};
    const gpuUnseen =
      miss.life.onGpu && readyMs === undefined && readyByMs > miss.dueMs - (miss.lead?.leastMs ?? 0);
    const waited = why.cause === 'unknown' || why.cause === 'blocked' || why.cause === 'gpu';
    return { blame, ...why, ...(blame === 'compositor' && gpuUnseen && waited && { mayBeGpu: true }) };
  }

  /** Adds to a slow answer who was slow, and why. */
  private *explained(life: Life, input: InputLatency): Hearing<InputLatency> {
    const { timeMs, record, waits } = life;
    const { startMs, totalMs = timeMs - startMs, gpuMs = 0, compositorMs = 0 } = input;
    if (totalMs < SLOW_INPUT_MS) return input;
    const waitedMs = Math.max(0, (waits.overdue?.earliestMs ?? 0) - startMs);
    if (this.witness(life).stalledMs(startMs, startMs + totalMs) > totalMs / 3)
      return { ...input, why: { blame: 'unknown', cause: 'proxy' } };
    if (gpuMs > totalMs / 2) return { ...input, why: { blame: 'client', cause: 'gpu' } };
    const [blame, fromMs, toMs]: [Side, number, number] =
      compositorMs + waitedMs <= totalMs / 2
        ? ['client', startMs, timeMs]
        : waitedMs > compositorMs
          ? ['compositor', startMs, startMs + waitedMs]
          : ['compositor', readyMs(life), record.shownMs ?? timeMs];
    yield* this.samples(life, toMs);
    const { why } = yield* this.doings(life, blame, fromMs, toMs);
    return { ...input, why: { blame, ...why } };
  }

  /** @param usualMs Of a late frame: so much work alone makes it late. */
  private *doings(life: Life, side: Side, fromMs: number, toMs: number, usualMs?: number): Hearing<Doings> {
    const { surface, frame } = life;
    const { stacks } = this.setting.evidence;
    // Asking is what makes the stack probe keep that time.
    while (stacks.pending(surface.client, toMs, fromMs) && this.patient) yield;
    const activity = this.witness(life).did(side, fromMs, toMs, usualMs);
    const doings = doingsOf(stacks, { surface, side, fromMs, toMs, late: usualMs !== undefined }, activity);
    frame.threads ??= isOccupied(activity) || usualMs !== undefined ? doings.threads : undefined;
    frame.stacks ??= doings.stacks;
    return doings;
  }

  private *samples({ surface }: Life, untilMs: number): Hearing {
    while (this.patient && this.setting.evidence.threads.pending(surface.client, untilMs)) yield;
  }
}
