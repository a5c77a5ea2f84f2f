import { INPUT_PHASES, PRESENTATION_FLAGS, type Frame, type Presentation } from '@wlhax/model';
import { counter, type GroupContext, type MetricGroup } from './group';

/**
 * The counts since the last scrape. prom-client hashes the labels at each increment, which is too slow for every frame.
 */
interface Counts {
  readonly labels: { readonly app: string; readonly role: string };
  presented: number;
  discarded: number;
  missed: number | undefined;
  /** Indexed by the flag's bit. */
  readonly flags: number[];
}

/** Counters of how frames reached the screen. */
export function screen({ registry, apps }: GroupContext): MetricGroup {
  const byRole = (name: string, help: string, ...more: string[]): ReturnType<typeof counter> =>
    counter(registry, name, help, 'app', 'role', ...more);
  const presented = byRole('frames_presented', 'Frames that the compositor reported as shown.');
  const discarded = byRole('frames_discarded', 'Frames that the compositor reported as never shown.');
  const missed = byRole('missed_refreshes', 'Refreshes by which frames were shown later than usual.');
  const flagged = byRole('presentation_flags', 'Presented frames that had this flag.', 'flag');
  const phases = counter(
    registry,
    'input_phase_seconds',
    'Time from input to screen, by phase.',
    'app',
    'phase',
  );
  const pending = new Map<string, Counts>();

  function countPresentation(event: Presentation): void {
    const { surface, record } = event.frame;
    const labels = { app: apps.of(event.client), role: surface.role };
    const key = `${labels.role} ${labels.app}`;
    const counts = pending.get(key) ?? {
      labels,
      presented: 0,
      discarded: 0,
      missed: undefined,
      flags: PRESENTATION_FLAGS.map(() => 0),
    };
    pending.set(key, counts);
    counts[event.discarded ? 'discarded' : 'presented']++;
    if (event.missedRefreshes !== undefined) counts.missed = (counts.missed ?? 0) + event.missedRefreshes;
    for (let bit = 0; bit < counts.flags.length; bit++) counts.flags[bit] += ((record.flags ?? 0) >> bit) & 1;
  }

  function countInput({ client, record: { input } }: Frame): void {
    if (input?.totalMs === undefined) return;
    for (const key of INPUT_PHASES)
      if (input[key] !== undefined)
        phases.inc({ app: apps.of(client), phase: key.slice(0, -2) }, Math.max(0, input[key]) / 1000);
  }

  return {
    event(event) {
      if (event.type === 'presentation') countPresentation(event);
      else if (event.type === 'frame') countInput(event);
    },
    collect() {
      for (const { labels, ...counts } of pending.values()) {
        presented.inc(labels, counts.presented);
        discarded.inc(labels, counts.discarded);
        if (counts.missed !== undefined) missed.inc(labels, counts.missed);
        PRESENTATION_FLAGS.forEach((flag, bit) => flagged.inc({ ...labels, flag }, counts.flags[bit]));
      }
      pending.clear();
    },
  };
}
