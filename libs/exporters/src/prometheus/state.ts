import { BUFFER_STATES, surfaceFigures } from '@wlhax/model';
import type { Gauge } from 'prom-client';
import { labelText } from '../labels';
import { gauge, type GroupContext, type MetricGroup } from './group';

const MAX_OUTPUTS = 16;

type Labels = Record<string, string>;

/** A gauge that is summed again at each scrape. A series that existed before drops to zero. */
class SummedGauge {
  private readonly series = new Map<string, { readonly labels: Labels; value: number }>();

  constructor(private readonly metric: Gauge) {}

  add(labels: Labels, value: number, combine = (a: number, b: number): number => a + b): void {
    const key = Object.values(labels).join('\n');
    const series = this.series.get(key);
    if (series) series.value = combine(series.value, value);
    else this.series.set(key, { labels, value });
  }

  publish(): void {
    for (const series of this.series.values()) {
      this.metric.set(series.labels, series.value);
      series.value = 0;
    }
  }
}

/**
 * Gauges of the current state. An incomplete client is only counted as a client, since the rest of its state is stale.
 */
export function state({ session: { model }, registry, apps }: GroupContext): MetricGroup {
  const all: SummedGauge[] = [];
  const summedGauge = (name: string, help: string, ...labels: string[]): SummedGauge => {
    all.push(new SummedGauge(gauge(registry, name, help, 'app', ...labels)));
    return all[all.length - 1];
  };
  const clients = summedGauge('clients', 'Clients connected.');
  const incomplete = summedGauge('clients_incomplete', 'Clients connected whose figures have a gap.');
  const objects = summedGauge('objects', 'Protocol objects alive.');
  const surfaces = summedGauge('surfaces', 'Surfaces alive.', 'role');
  const buffers = summedGauge('buffers', 'Buffers alive.', 'state', 'kind');
  const bufferBytes = summedGauge(
    'buffer_bytes',
    'Size of the buffers alive, as stride times rows.',
    'state',
    'kind',
  );
  const queued = summedGauge(
    'client_queued_bytes',
    'Events that wait in wlhax because the client does not read.',
  );
  const oldest = summedGauge(
    'frame_callback_age_seconds',
    'Age of the oldest unanswered frame callback; 0 if there is none.',
  );
  const hang = summedGauge(
    'hang_seconds',
    'How long the next frame of an animation is overdue; 0 unless it hangs.',
  );
  const refresh = gauge(
    registry,
    'output_refresh_hertz',
    'Refresh rate that an output advertises.',
    'output',
  );
  const outputNames = new Set<string>();

  return {
    collect() {
      refresh.reset();
      for (const app of apps.values) clients.add({ app }, 0);
      for (const client of model.open.values()) {
        const app = apps.of(client);
        clients.add({ app }, 1);
        incomplete.add({ app }, Number(!client.complete));
        queued.add({ app }, client.queuedBytes);
        if (!client.complete) continue;
        objects.add({ app }, client.objects.liveCount);
        for (const { role, oldestPendingCallback } of client.surfaces) {
          surfaces.add({ app, role }, 1);
          oldest.add(
            { app },
            Math.round(model.timeMs - (oldestPendingCallback?.committedMs ?? model.timeMs)) / 1000,
            Math.max,
          );
        }
        const hangsMs = client.drawingSurfaces.map((surface) =>
          surface.ended ? 0 : (surfaceFigures(surface).hangMs ?? 0),
        );
        hang.add({ app }, Math.round(Math.max(0, ...hangsMs)) / 1000, Math.max);
        const kinds = new Set<string>();
        for (const { state, layout } of client.buffers) {
          kinds.add(layout.kind);
          buffers.add({ app, state, kind: layout.kind }, 1);
          if (layout.bytes !== undefined) bufferBytes.add({ app, state, kind: layout.kind }, layout.bytes);
        }
        for (const kind of kinds) for (const state of BUFFER_STATES) buffers.add({ app, state, kind }, 0);
        for (const { name, description, refreshHz } of client.outputs) {
          const output = labelText(name ?? description ?? 'unnamed');
          if (outputNames.size < MAX_OUTPUTS) outputNames.add(output);
          if (refreshHz !== undefined && outputNames.has(output)) refresh.set({ output }, refreshHz);
        }
      }
      for (const one of all) one.publish();
    },
  };
}
