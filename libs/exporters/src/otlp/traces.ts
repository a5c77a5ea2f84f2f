/** What each model event looks like as a trace. docs/metrics-and-spans.md is the reference. */
import type {
  Client,
  Exchange,
  Frame,
  ModelEvent,
  Presentation,
  ProtocolError,
  Release,
  Surface,
} from '@wlhax/model';
import { printable, type Message } from '@wlhax/wire';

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

function exchangeSpan({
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

function intervalParts({ timeMs, intervalMs = 0, compositorWaitMs, wokenMs }: Frame): SpanPlan[] {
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

/** The span is the interval that ends in the frame. Presentation and the buffer's hold follow it. */
export function frameTrace({ frame, presentation, release }: FrameStory): TracePlan {
  const { client, surface, timeMs, intervalMs, stutter } = frame;
  const children = intervalParts(frame);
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
    attributes: {
      frame: frame.sequence,
      stutter: stutter !== undefined,
      blame: stutter,
      usual_ms: frame.usualMs,
      after_idle: intervalMs === undefined,
    },
    messages: frame.messages,
    children,
    shows: [frame, ...(presentation ? [presentation] : []), ...(release ? [release] : [])],
  };
}
