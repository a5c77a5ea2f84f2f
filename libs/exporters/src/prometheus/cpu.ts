import { clientFigures, type Client, type Side } from '@wlhax/model';
import { counter, type GroupContext, type MetricGroup } from './group';

const SIDES: readonly Side[] = ['client', 'compositor'];

/** CPU time, as the thread probe measured it. Divided by the frame count, it is the time per frame. */
export function cpu({ session: { model }, registry, apps }: GroupContext): MetricGroup {
  const seconds = counter(
    registry,
    'cpu_seconds',
    'CPU time of an app, or of the whole compositor while that app was there.',
    'app',
    'side',
  );
  const published = { client: new WeakMap<Client, number>(), compositor: new WeakMap<Client, number>() };

  /** Connections of one process report the same time, and all report the same compositor, so each is counted once. */
  function publish(clients: readonly Client[]): void {
    for (const side of SIDES) {
      const processes = new Map<string, { app: string; newMs: number }>();
      for (const client of clients) {
        const totalMs = clientFigures(client).cpu(side)?.totalMs;
        if (totalMs === undefined) continue;
        const [app, beforeMs] = [apps.of(client), published[side].get(client) ?? 0];
        const key = `${side === 'client' ? client.pid : ''} ${app}`;
        processes.set(key, { app, newMs: Math.max(processes.get(key)?.newMs ?? 0, totalMs - beforeMs) });
        published[side].set(client, Math.max(totalMs, beforeMs));
      }
      for (const { app, newMs } of processes.values()) seconds.inc({ app, side }, newMs / 1000);
    }
  }

  return {
    event(event) {
      if (event.type !== 'disconnect' || !clientFigures(event.client).cpu('client')) return;
      publish([event.client, ...model.open.values()]);
    },
    collect: () => publish([...model.open.values()]),
  };
}
