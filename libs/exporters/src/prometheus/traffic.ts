import { BUFFER_KINDS, type Client } from '@wlhax/model';
import type { Counter } from 'prom-client';
import { counter, type GroupContext, type MetricGroup } from './group';

/**
 * Counters that the model keeps as plain numbers. Each scrape adds the increase under the client's current label, so a
 * late app id starts a new series and takes nothing from the old one.
 */
export function traffic({ session, registry, apps }: GroupContext): MetricGroup {
  const messages = counter(registry, 'messages', 'Messages decoded.', 'app', 'direction');
  const bytes = counter(registry, 'message_bytes', 'Bytes of the messages decoded.', 'app', 'direction');
  const fds = counter(registry, 'file_descriptors', 'File descriptors passed.', 'app', 'direction');
  const commits = counter(
    registry,
    'surface_commits',
    'Surface commits, with or without a buffer.',
    'app',
    'role',
  );
  const frames = counter(registry, 'frames', 'Commits that showed a newly attached buffer.', 'app', 'role');
  const created = counter(registry, 'buffers_created', 'Buffers created.', 'app', 'kind');
  const publishedBy = new WeakMap<Client, Map<string, number>>();

  function publish(client: Client): void {
    const app = apps.of(client);
    const published = publishedBy.get(client) ?? new Map<string, number>();
    publishedBy.set(client, published);
    const add = (metric: Counter, key: string, labels: Record<string, string>, total: number): void => {
      metric.inc({ app, ...labels }, total - (published.get(key) ?? 0));
      published.set(key, total);
    };
    for (const [direction, totals] of Object.entries(client.traffic)) {
      add(messages, `messages ${direction}`, { direction }, totals.messages);
      add(bytes, `bytes ${direction}`, { direction }, totals.bytes);
      add(fds, `fds ${direction}`, { direction }, totals.fds);
    }
    for (const [role, counts] of client.roleCounts) {
      if (counts.commits === 0 && counts.frames === 0) continue;
      add(commits, `commits ${role}`, { role }, counts.commits);
      add(frames, `frames ${role}`, { role }, counts.frames);
    }
    for (const kind of BUFFER_KINDS)
      if (client.buffersCreated[kind] > 0) add(created, kind, { kind }, client.buffersCreated[kind]);
  }

  return {
    event: (event) => event.type === 'disconnect' && publish(event.client),
    collect: () => session.model.open.forEach(publish),
  };
}
