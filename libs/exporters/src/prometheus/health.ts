import type { Counter } from 'prom-client';
import { LiveSource } from '@wlhax/proxy';
import { simulatedAt } from '@wlhax/report';
import { BoundedLabels } from '../labels';
import { counter, gauge, type GroupContext, type MetricGroup } from './group';

function setTotal(metric: Counter, total: number): void {
  metric.reset();
  metric.inc(total);
}

/** wlhax's own state: how far the other figures can be trusted. */
export function health(context: GroupContext): MetricGroup {
  const { registry, session, version } = context;
  const { source } = session;
  gauge(registry, 'build_info', 'Always 1; the label is the version of wlhax.', 'version').set(
    { version },
    1,
  );
  const simulating = gauge(registry, 'simulated', '1 while wlhax simulates this, and 0 afterwards.', 'what');
  const effect = gauge(
    registry,
    'simulation_effect',
    '1 if this scenario has changed anything for an app, else 0.',
    'what',
  );
  const whats = new BoundedLabels();
  const failed = gauge(registry, 'failed_sinks', 'Sinks that were switched off after an error.');
  const unobserved = counter(registry, 'unobserved_bytes', 'Bytes that were forwarded but not decoded.');
  const decodeErrors = counter(registry, 'decode_errors', 'Messages that did not fit their signature.');
  const dropped = counter(registry, 'spans_dropped', 'Spans that did not reach the collector.', 'reason');
  const relay = source instanceof LiveSource && {
    source,
    fill: gauge(registry, 'ring_fill_ratio', 'Share of the ring that waits to be decoded.'),
    waited: counter(
      registry,
      'relay_wait_seconds',
      'Time for which the relay held up traffic because the ring was full.',
    ),
  };
  return {
    event: (event) => event.type === 'decode-error' && decodeErrors.inc(),
    collect() {
      simulating.reset();
      const { simulated } = session.model;
      const active = simulatedAt(simulated, Infinity);
      effect.reset();
      for (const { what, changed } of simulated) {
        simulating.set({ what: whats.named(what) }, Number(active.includes(what)));
        if (changed !== undefined) effect.set({ what: whats.named(what) }, Number(changed));
      }
      failed.set(session.failedSinks.length);
      setTotal(unobserved, session.model.unobservedBytes);
      dropped.reset();
      for (const [reason, count] of Object.entries(context.droppedSpans() ?? {}))
        dropped.inc({ reason }, count);
      if (!relay) return;
      relay.fill.set(relay.source.health.ringFill);
      setTotal(relay.waited, relay.source.health.waitedMs / 1000);
    },
  };
}
