import { counted, formatTally } from '@wlhax/model/units';
import type { Report } from '@wlhax/exporters/page-data';

export interface Verdict {
  readonly tone: 'error' | 'warning' | 'fine' | 'info';
  readonly headline: string;
  readonly detail: string;
}

/** The report in two sentences. */
export function verdict({ clients, findings }: Report): Verdict {
  const surfaces = clients.flatMap((client) => client.surfaces);
  const frames = surfaces.reduce((sum, surface) => sum + surface.frames, 0);
  const [client, compositor, unknown] = (['client', 'compositor', 'unknown'] as const).map((blame) =>
    surfaces.reduce((sum, { stutters }) => sum + (stutters[blame] ?? 0), 0),
  );
  const stutters = client + compositor + unknown;
  const blame = formatTally({
    'caused by the app': client,
    'caused by the compositor': compositor,
    'of unknown cause': unknown,
  });
  const pacing =
    frames === 0
      ? 'No frame was drawn.'
      : `${counted(frames, 'frame')}, ${stutters > 0 ? `${counted(stutters, 'stutter')}: ${blame}` : 'no stutter'}.`;
  const gaps = clients.filter(({ complete }) => !complete).length;
  const detail = gaps > 0 ? `${pacing} The figures of ${counted(gaps, 'client')} are incomplete.` : pacing;
  const grave = findings.filter(({ severity }) => severity !== 'info');
  if (grave.length === 0) {
    if (clients.length === 0) return { tone: 'info', headline: 'No client connected', detail };
    return gaps > 0
      ? { tone: 'info', headline: 'No problem in what was seen', detail }
      : { tone: 'fine', headline: 'No problem found', detail };
  }
  const errors = grave.filter(({ severity }) => severity === 'error').length;
  const counts = [
    ...(errors > 0 ? [counted(errors, 'error')] : []),
    ...(grave.length > errors ? [counted(grave.length - errors, 'warning')] : []),
  ];
  const rules = [...new Set(grave.map(({ rule }) => rule))];
  return {
    tone: errors > 0 ? 'error' : 'warning',
    headline: `${counts.join(' and ')}: ${rules.join(', ')}`,
    detail,
  };
}
