import { counted, formatMs, formatTally } from '@wlhax/model/units';
import type { Report } from '@wlhax/exporters/page-data';

export interface Verdict {
  readonly tone: 'error' | 'warning' | 'fine' | 'info';
  readonly headline: string;
  readonly detail: string;
}

/** The report in a headline and a few sentences. */
export function verdict({ clients, findings, truncated }: Report): Verdict {
  const surfaces = clients.flatMap((client) => client.surfaces);
  const frames = surfaces.reduce((sum, surface) => sum + surface.frames, 0);
  const [client, compositor, unknown] = (['client', 'compositor', 'unknown'] as const).map((blame) =>
    surfaces.reduce((sum, { stutters }) => sum + (stutters[blame] ?? 0), 0),
  );
  const stutters = client + compositor + unknown;
  const blame = formatTally({
    'caused by the app': client,
    'caused by the compositor': compositor,
    'with no side to blame': unknown,
  });
  const pacing =
    frames === 0
      ? 'No frame was drawn.'
      : `${counted(frames, 'frame')}, ${stutters > 0 ? `${counted(stutters, 'stutter')}: ${blame}` : 'no stutter'}.`;
  const gaps = clients.filter(({ complete }) => !complete).length;
  const pauses = surfaces.reduce((sum, surface) => sum + surface.pauses.count, 0);
  const [pauseMs, hangMs] = [
    surfaces.reduce((most, surface) => Math.max(most, surface.pauses.maxMs), 0),
    surfaces.reduce((most, surface) => Math.max(most, surface.hangMs ?? 0), 0),
  ];
  const detail = [
    pacing,
    hangMs > 0 && `A frame was owed for ${formatMs(hangMs)} and never came.`,
    pauses > 0 && `${counted(pauses, 'pause')} of up to ${formatMs(pauseMs)}.`,
    gaps > 0 && `The figures of ${counted(gaps, 'client')} are incomplete.`,
    truncated && 'The input was cut short, or not read to its end.',
  ]
    .filter(Boolean)
    .join(' ');
  const grave = findings.filter(({ severity }) => severity !== 'info');
  if (grave.length === 0) {
    if (clients.length === 0) return { tone: 'info', headline: 'No client connected', detail };
    if (stutters > 0)
      return { tone: 'info', headline: `No warning, but ${counted(stutters, 'stutter')}`, detail };
    return gaps > 0 || truncated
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
