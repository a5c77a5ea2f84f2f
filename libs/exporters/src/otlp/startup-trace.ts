import { phasesOf, type Exchange, type Frame } from '@wlhax/model';
import { exchangeSpan, exchangeTrace, phaseSpans, type SpanPlan, type TracePlan } from './traces';

/** What came before a client's start-up ended. */
export interface StartupEvents {
  configure?: Exchange;
  frame?: Frame;
}

function configureSpans({ askedMs, startMs, ackMs, messages }: Exchange): SpanPlan[] {
  return [
    askedMs === undefined ? [] : { name: 'first configure', startMs: askedMs, endMs: startMs, waits: true },
    ackMs === undefined
      ? []
      : { name: 'configure to ack', startMs, endMs: ackMs, messages: messages.slice(0, -1) },
  ].flat();
}

/** The parts of the time that none of the spans covers, in which the app was on its own. */
function gaps({ startMs, timeMs }: Exchange, spans: readonly SpanPlan[]): SpanPlan[] {
  let reachedMs = startMs;
  return [...spans.toSorted((a, b) => a.startMs - b.startMs), { startMs: timeMs, endMs: timeMs }].flatMap(
    (span) => {
      const gap = { name: 'client time', startMs: reachedMs, endMs: span.startMs };
      reachedMs = Math.max(reachedMs, span.endMs);
      return gap.endMs > gap.startMs ? gap : [];
    },
  );
}

/** Its children cover all of its time. Like a frame's, the last of them follow the commit at which it ends. */
export function startupTrace(startup: Exchange, { configure, frame }: StartupEvents): TracePlan {
  const { startMs, roundtrips = [] } = startup;
  const registry = roundtrips.slice(0, 1).map(({ timeMs }) => ({ name: 'registry', startMs, endMs: timeMs }));
  const handshake = configure ? configureSpans(configure) : [];
  const waitedFor = roundtrips.filter(({ silent }) => silent !== false).map(exchangeSpan);
  const children = [
    ...registry,
    ...roundtrips.map(exchangeSpan),
    ...handshake,
    ...gaps(startup, [...registry, ...waitedFor, ...handshake]),
    ...(frame ? phaseSpans(phasesOf(frame.record)) : []),
  ];
  return { ...exchangeTrace(startup), children: children.sort((a, b) => a.startMs - b.startMs) };
}
