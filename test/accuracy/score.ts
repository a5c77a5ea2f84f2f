/** Replays a recorded run, and holds what wlhax says against its truth. */
import { replay, Session } from '@wlhax/api';
import type { FindingEvent, Frame, Message, WaylandObject } from '@wlhax/api/types';
import type { LateRecord } from '@wlhax/model';
import type { Fault, Span, Truth } from './truth';

/**
 * `right`: side and cause. `side`: the right side, with another cause or none. `absorbed`: no frame was lost to the
 * delay, and none was called late.
 */
export const RESULTS = ['right', 'side', 'unknown', 'missed', 'wrong', 'absorbed'] as const;

export interface Score {
  readonly faults: readonly (Fault & {
    readonly result: (typeof RESULTS)[number];
    readonly said: string[];
  })[];
  /** In the steady part, as are all that follow. */
  readonly frames: number;
  /** Frames called a pause though the window was in view. */
  readonly pauses: number;
  /** Stutters with no delay put in and no gap in the traffic, or that only span the time out of view. */
  readonly falseAlarms: readonly string[];
  /** Stutters with no delay put in, where the traffic does have a gap: the machine's own. */
  readonly unplanned: readonly string[];
  /** How many stutters came before the steady part, where the traffic has a gap too. */
  readonly whileStarting: number;
  /** Rules of the whole run's findings, but for those that only inform. */
  readonly warnings: readonly string[];
}

/** A gap this many times the usual one has lost a frame. */
const LOST = 1.5;
/** A frame can be shown late this long after the delay that made it so. */
const AFTER_MS = 45;
/** A gap this long while the window was hidden is the hiding itself. */
const UNSEEN_MS = 200;

const overlapMs = (a: Span, b: Span): number => Math.min(a.endMs, b.endMs) - Math.max(a.startMs, b.startMs);
const widened = ({ startMs, endMs }: Span): Span => ({ startMs, endMs: endMs + AFTER_MS });

/** For how long wlhax says that the picture stood still. */
function spanOf(frame: Frame): Span {
  const { startMs, intervalMs } = (frame as unknown as LateRecord).late;
  return { startMs, endMs: startMs + intervalMs };
}

/** Where frames were lost, from the bare messages and with none of the model's judgement. */
class Gaps {
  /** Each series holds the time of arrival, and the time that the message names. */
  private readonly sent: number[][] = [];
  private readonly answered: number[][] = [];
  private readonly shown: number[][] = [];
  private readonly frameCallbacks = new WeakSet<WaylandObject>();
  private unanswered = false;

  add({ object, spec, args, timeMs }: Message): void {
    const name = `${object.interface}.${spec.name}`;
    if (name === 'wl_surface.attach') this.unanswered = this.sent.push([timeMs, timeMs]) > 0;
    if (name === 'wl_surface.frame') this.frameCallbacks.add(args.callback as WaylandObject);
    if (name === 'wl_callback.done' && this.frameCallbacks.has(object) && this.unanswered) {
      this.answered.push([timeMs, Number(args.callback_data)]);
      this.unanswered = false;
    }
    if (name === 'wp_presentation_feedback.presented')
      this.shown.push([timeMs, Number(args.tv_sec_lo) * 1e3 + Number(args.tv_nsec) / 1e6]);
  }

  /** By the series nearest to the screen that has most of the frames. */
  lost(): Span[] {
    const ticks =
      [this.shown, this.answered].find(({ length }) => length > this.sent.length / 2) ?? this.sent;
    const gaps = ticks
      .slice(1)
      .map(([endMs, stampMs], at) => ({ startMs: ticks[at][0], endMs, lengthMs: stampMs - ticks[at][1] }));
    const usualMs = gaps.map(({ lengthMs }) => lengthMs).sort((a, b) => a - b)[gaps.length >> 1];
    return gaps.filter(({ lengthMs }) => lengthMs >= usualMs * LOST);
  }
}

function resultOf(fault: Fault, late: Frame[], lostOne: boolean, probes: boolean): (typeof RESULTS)[number] {
  if (late.length === 0) return lostOne ? 'missed' : 'absorbed';
  if (late.some(({ stutter }) => stutter !== fault.side && stutter !== 'unknown')) return 'wrong';
  const blamed = late.filter(({ stutter }) => stutter === fault.side);
  if (blamed.length === 0) return 'unknown';
  return !probes || blamed.some(({ cause }) => cause === fault.cause) ? 'right' : 'side';
}

export async function score(capture: string, truth: Truth): Promise<Score> {
  const all: Frame[] = [];
  const findings: FindingEvent['finding'][] = [];
  const gaps = new Gaps();
  const event = (one): void => {
    if (one.type === 'frame') all.push(one);
    if (one.type === 'finding') findings.push(one.finding);
  };
  const sinks = [{ name: 'score', event, message: (message: Message) => gaps.add(message) }];
  await new Session(await replay(capture), { sinks, onNotice: () => undefined }).run();

  const frames = all.filter(({ timeMs }) => timeMs > truth.steady.startMs && timeMs < truth.steady.endMs);
  const late = frames.filter(({ stutter }) => stutter !== undefined);
  const lost = gaps.lost();
  const lostIn = (span: Span): boolean => lost.some((gap) => overlapMs(gap, widened(span)) > 0);
  const during = (fault: Fault): Frame[] => late.filter((one) => overlapMs(spanOf(one), widened(fault)) > 0);
  const words = ({ stutter, cause, timeMs }: Frame): string => `${stutter} ${cause} at ${Math.round(timeMs)}`;
  const unasked = late.filter((one) => !truth.faults.some((fault) => during(fault).includes(one)));
  const unseen = lost.filter((gap) => truth.hidden.some((span) => overlapMs(gap, span) > UNSEEN_MS));
  // Drawn in software, the animation that hides a window can keep a compositor running for 350 ms. That is a real freeze.
  const isOfHiding = (one: Frame): boolean =>
    !/cpu|starved/.test(one.cause) && unseen.some((gap) => overlapMs(spanOf(one), gap) > 0);
  const isFalse = (one: Frame): boolean => !lostIn(spanOf(one)) || isOfHiding(one);
  const inView = (timeMs: number): boolean =>
    !truth.hidden.some(({ startMs, endMs }) => timeMs > startMs && timeMs < endMs + 500);
  return {
    faults: truth.faults.map((fault) => ({
      ...fault,
      result: resultOf(fault, during(fault), lostIn(fault), truth.probes),
      said: during(fault).map(words),
    })),
    frames: frames.length,
    pauses: frames.filter(({ pauseMs, timeMs }) => pauseMs !== undefined && inView(timeMs)).length,
    falseAlarms: unasked.filter(isFalse).map(words),
    unplanned: unasked.filter((one) => !isFalse(one)).map(words),
    whileStarting: all.filter(
      (one) => one.stutter && one.timeMs <= truth.steady.startMs && lostIn(spanOf(one)),
    ).length,
    warnings: [...new Set(findings.filter(({ severity }) => severity !== 'info').map(({ rule }) => rule))],
  };
}
