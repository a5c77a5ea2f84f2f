/** What each model event looks like as a trace. docs/metrics-and-spans.md is the reference. */
import {
  formatMs,
  thousandths,
  type Client,
  type Exchange,
  type Frame,
  type ModelEvent,
  type Presentation,
  type ProtocolError,
  type Release,
  type Surface,
  type ThreadActivity,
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
  readonly children?: readonly SpanPlan[];
}

export interface TracePlan extends SpanPlan {
  /** On every span of the trace. */
  readonly common: Attributes;
  /** The events whose figures this trace shows. */
  readonly shows: readonly ModelEvent[];
}

/** A frame, with what was heard of it afterwards. */
export interface FrameStory {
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

function identify(client: Client, surface?: Surface): Attributes {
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
  roundtrips = [],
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
    children: [...steps, ...roundtrips.map(exchangeSpan)],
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

export function intervalParts({ timeMs, intervalMs = 0, compositorWaitMs, wokenMs }: Frame): SpanPlan[] {
  if (compositorWaitMs === undefined || wokenMs === undefined) return [];
  const waitStartMs = wokenMs - compositorWaitMs;
  const beforeMs = waitStartMs - (timeMs - intervalMs);
  return [
    // Only where the client asked for its callback, or ran out of buffers, some time after the frame before.
    ...(beforeMs >= 0.001
      ? [{ name: 'client time', startMs: waitStartMs - beforeMs, endMs: waitStartMs }]
      : []),
    { name: 'compositor wait', startMs: waitStartMs, endMs: wokenMs },
    { name: 'client time', startMs: wokenMs, endMs: timeMs },
  ];
}

function threadText({ name, runningMs, starvedMs, waitingIn }: ThreadActivity): string {
  return `${name}: ran ${formatMs(runningMs)}, waited ${formatMs(starvedMs)} for a CPU${waitingIn ? `, slept in ${waitingIn}` : ''}`;
}

export function frameAttributes(frame: Frame): Attributes {
  const { stutter, late, functions, threads } = frame;
  const text = (value?: string): string | undefined =>
    value ? printable(clip(value, MAX_TEXT_LENGTH)) : undefined;
  const ms = (value?: number): number | undefined => value && thousandths(value);
  return {
    frame: frame.sequence,
    stutter: stutter !== undefined,
    blame: stutter,
    cause: frame.cause,
    late_interval_ms: ms(late?.intervalMs),
    may_be_gpu: late?.mayBeGpu,
    thread: text(frame.thread),
    waiting_in: text(frame.waitingIn),
    function: text(functions?.at(0)?.name),
    functions: text(functions?.map(({ name, share }) => `${Math.round(share * 100)}% ${name}`).join('; ')),
    threads: text(threads?.map(threadText).join('; ')),
    usual_ms: frame.usualMs,
    shown_interval_ms: ms(frame.shownIntervalMs),
    shown_by: frame.shownBy,
    woken_by: frame.wokenBy,
    after_idle: frame.intervalMs === undefined,
    pause_ms: ms(frame.pauseMs),
  };
}

/** A frame that was committed on time and shown late has a span of normal length. This is what people saw. */
function lateInterval({ late, intervalMs }: Frame): SpanPlan[] {
  if (!late || late.intervalMs === intervalMs) return [];
  return [{ name: 'shown late', startMs: late.startMs, endMs: late.startMs + late.intervalMs }];
}

/** The span is the interval that ends in the commit. The GPU's work, presentation and the buffer's hold follow it. */
export function frameTrace({ frame, presentation, release }: FrameStory): TracePlan {
  const { client, surface, timeMs, intervalMs, gpuWaitMs } = frame;
  const children = [...intervalParts(frame), ...lateInterval(frame)];
  if (gpuWaitMs) children.push({ name: 'gpu wait', startMs: timeMs, endMs: timeMs + gpuWaitMs });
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
    children.push({ name: 'presentation', startMs: timeMs, endMs, attributes, messages: [message] });
  } else if (frame.messages.some(({ spec }) => spec.name === 'feedback')) leftOpen('presentation');
  if (release)
    children.push({
      name: 'buffer held',
      startMs: release.timeMs - release.heldMs,
      endMs: release.timeMs,
      messages: release.message && [release.message],
    });
  else if (surface.current.buffer?.state === 'held' && surface.frames === frame.sequence)
    leftOpen('buffer held');
  return {
    name: 'frame',
    startMs: timeMs - (intervalMs ?? 0),
    endMs: timeMs,
    common: identify(client, surface),
    attributes: frameAttributes(frame),
    messages: frame.messages,
    children,
    shows: [frame, ...(presentation ? [presentation] : []), ...(release ? [release] : [])],
  };
}
