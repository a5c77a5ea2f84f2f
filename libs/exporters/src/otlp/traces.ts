/** Converts model events to traces. docs/metrics-and-spans.md is the reference. */
import {
  flagNames,
  formatMs,
  inputPhasesOf,
  phasesOf,
  phaseTotals,
  thousandths,
  verdictSentence,
  type Client,
  type Exchange,
  type Frame,
  type FrameRecord,
  type ModelEvent,
  type Phase,
  type Presentation,
  type ProtocolError,
  type Release,
  type Surface,
  type ThreadActivity,
  type Diagnosis,
} from '@wlhax/model';
import { clip, printable, type Message } from '@wlhax/wire';

export type Attributes = Record<string, string | number | boolean | undefined>;

export interface SpanPlan {
  readonly name: string;
  readonly startMs: number;
  readonly endMs: number;
  readonly attributes?: Attributes;
  readonly messages?: readonly Message[];
  readonly error?: string;
  /** The app is waiting for the compositor, which makes it a client span. */
  readonly waits?: boolean;
  /** The compositor's side of such a wait. */
  readonly serves?: boolean;
  /** For the span and its children: attributes, and a service in place of wlhax's own. */
  readonly common?: Attributes;
  readonly service?: string;
  readonly children?: readonly SpanPlan[];
}

/** An event that adds to a histogram. A frame's input has a trace of its own. */
export type MeasuredEvent =
  ModelEvent | { readonly type: 'input-shown'; readonly frame: Frame; readonly timeMs: number };

export interface TracePlan extends SpanPlan {
  readonly common: Attributes;
  /** The events whose figures this trace shows. */
  readonly shows: readonly MeasuredEvent[];
}

/** A frame, with its later presentation and release. */
export interface FrameEvents {
  readonly frame: Frame;
  presentation?: Presentation;
  release?: Release;
}

const MAX_TEXT_LENGTH = 1024;

const NAMES = {
  roundtrip: 'wl_display.sync',
  ping: 'ping',
  configure: 'configure',
  input: 'input to commit',
  startup: 'startup',
};

export function spanCount({ children = [] }: SpanPlan): number {
  return children.reduce((sum, child) => sum + spanCount(child), 1);
}

export function identify(client: Client, surface?: Surface): Attributes {
  return {
    app: printable(client.app),
    pid: client.pid,
    client: client.id,
    surface: surface?.id,
    role: surface?.role,
  };
}

export function exchangeSpan({
  type,
  startMs,
  timeMs: endMs,
  answered,
  messages,
  ackMs,
}: Exchange): SpanPlan {
  const unanswered = answered ? undefined : { unanswered: true };
  const steps =
    ackMs === undefined
      ? []
      : [
          { name: 'configure to ack', startMs, endMs: ackMs },
          { name: 'ack to commit', startMs: ackMs, endMs, attributes: unanswered },
        ];
  return {
    name: NAMES[type],
    startMs,
    endMs,
    messages,
    attributes: unanswered,
    waits: type === 'roundtrip',
    children: steps,
  };
}

export function exchangeTrace(exchange: Exchange): TracePlan {
  return {
    ...exchangeSpan(exchange),
    common: identify(exchange.client, exchange.surface),
    shows: [exchange],
  };
}

export function errorTrace({ client, timeMs, object, code, text, message }: ProtocolError): TracePlan {
  const requests = client.recentMessages(10, ({ spec }) => spec.direction === 'request');
  return {
    name: 'protocol error',
    startMs: Math.min(timeMs, requests.at(0)?.timeMs ?? timeMs),
    endMs: timeMs,
    common: identify(client),
    attributes: { object, code },
    messages: [...requests, message],
    error: text || code,
    shows: [],
  };
}

const PHASE_NAMES: Readonly<Record<Phase['key'], string | undefined>> = {
  wait: 'compositor wait',
  unread: 'waiting to be read',
  client: 'client time',
  // This span would only repeat its parent.
  unsplit: undefined,
  gpu: 'gpu wait',
  show: 'until shown',
};

export function phaseSpans(phases: readonly Phase[]): SpanPlan[] {
  return phases.flatMap(({ key, startMs, durationMs }) => {
    const name = PHASE_NAMES[key];
    return name && (durationMs > 0 || !afterCommit({ key }))
      ? { name, startMs, endMs: startMs + durationMs, waits: key === 'wait' || key === 'show' }
      : [];
  });
}

export function afterCommit({ key }: Pick<Phase, 'key'>): boolean {
  return key === 'gpu' || key === 'show';
}

function threadText({ name, runningMs, starvedMs, waitingIn }: ThreadActivity): string {
  return `${name}: ran ${formatMs(runningMs)}, waited ${formatMs(starvedMs)} for a CPU${waitingIn ? `, slept in ${waitingIn}` : ''}`;
}

const text = (value?: string): string | undefined =>
  value ? printable(clip(value, MAX_TEXT_LENGTH)) : undefined;
const ms = (value?: number): number | undefined => value && thousandths(value);

function diagnosisAttributes(why: Diagnosis): Attributes {
  const { blame, cause, functions, wait } = why;
  return {
    blame,
    cause,
    verdict: text(verdictSentence(why)),
    may_be_gpu: why.mayBeGpu,
    thread: text(why.thread),
    process: text(why.process),
    waiting_in: text(why.waitingIn),
    blocked_in: text(wait?.call),
    blocked_on: text(wait?.on),
    blocked_stack: text(wait?.stack.toReversed().join(' < ')),
    caller: text(wait?.from ?? functions?.at(0)?.caller),
    function: text(functions?.at(0)?.name),
    functions: text(functions?.map(({ name, share }) => `${Math.round(share * 100)}% ${name}`).join('; ')),
  };
}

export function frameAttributes({ record, threads }: Frame): Attributes {
  const { late, normal, flags } = record;
  const phasesText = (of: FrameRecord): string =>
    phaseTotals(phasesOf(of))
      .map(({ label, durationMs }) => `${label}: ${formatMs(durationMs)}`)
      .join('; ');
  return {
    frame: record.sequence,
    stutter: late !== undefined,
    ...(late && diagnosisAttributes(late)),
    reason: late?.reason ?? record.notLateReason,
    late_interval_ms: ms(late?.intervalMs),
    normal_frame: normal && phasesText(normal),
    threads: text(threads?.map(threadText).join('; ')),
    usual_ms: record.usualMs,
    shown_interval_ms: ms(record.shownIntervalMs),
    shown_by: record.shownBy,
    flags: flags === undefined ? undefined : flagNames(flags).join(' ') || 'none',
    woken_by: record.wokenBy,
    after_idle: record.intervalMs === undefined,
    pause_ms: ms(record.pauseMs),
  };
}

/** Undefined unless the frame responded to an input, and is known to have been shown. */
export function inputSpan({ record }: Frame): SpanPlan | undefined {
  const { input } = record;
  if (input?.totalMs === undefined) return undefined;
  const { kind, startMs, totalMs, lowerBound, why } = input;
  return {
    name: 'input to screen',
    startMs,
    endMs: startMs + totalMs,
    attributes: {
      kind,
      frame: record.sequence,
      lower_bound: lowerBound === true,
      slow: why !== undefined,
      ...(why && diagnosisAttributes(why)),
    },
    children: phaseSpans(inputPhasesOf(record, input)),
  };
}

export function inputTrace(frame: Frame): TracePlan | undefined {
  const span = inputSpan(frame);
  const shown = { type: 'input-shown', frame, timeMs: frame.timeMs } as const;
  return span && { ...span, common: identify(frame.client, frame.surface), shows: [shown] };
}

/** A frame that was committed on time and shown late has a span of normal length. This span shows what the user saw. */
function lateInterval({ late, intervalMs }: FrameRecord): SpanPlan[] {
  if (!late || late.intervalMs === intervalMs) return [];
  return [{ name: 'shown late', startMs: late.startMs, endMs: late.startMs + late.intervalMs }];
}

/**
 * The span is the interval that ends at the commit. The GPU's work, the presentation and the buffer's hold follow it.
 */
export function frameTrace({ frame, presentation, release }: FrameEvents): TracePlan {
  const { client, surface, timeMs, record } = frame;
  // The `presentation` span replaces that phase, since it ends at the same time and has the feedback's details.
  const phases = phasesOf(record).filter(({ key }) => key !== 'show' || !presentation);
  const children = [...phaseSpans(phases), ...lateInterval(record)];
  const leftOpen = (name: string): void => {
    if (client.endedMs !== undefined && client.complete)
      children.push({ name, startMs: timeMs, endMs: client.endedMs, attributes: { unanswered: true } });
  };
  if (presentation) {
    const { latencyMs, discarded, missedRefreshes, message } = presentation;
    const endMs = latencyMs === undefined ? presentation.timeMs : timeMs + latencyMs;
    const attributes = {
      discarded,
      missed_refreshes: missedRefreshes,
      shown_at_known: latencyMs !== undefined,
    };
    children.push({
      name: 'presentation',
      startMs: timeMs,
      endMs,
      attributes,
      messages: [message],
      waits: true,
    });
  } else if (frame.messages.some(({ spec }) => spec.name === 'feedback')) leftOpen('presentation');
  if (release)
    children.push({
      name: 'buffer held',
      startMs: release.timeMs - release.heldMs,
      endMs: release.timeMs,
      messages: release.message && [release.message],
    });
  else if (surface.current.buffer?.state === 'held' && surface.frames === record.sequence)
    leftOpen('buffer held');
  return {
    name: 'frame',
    startMs: timeMs - (record.intervalMs ?? 0),
    endMs: timeMs,
    common: identify(client, surface),
    attributes: frameAttributes(frame),
    messages: frame.messages,
    children,
    shows: [frame, ...(presentation ? [presentation] : []), ...(release ? [release] : [])],
  };
}
