import type { Report } from '@wlhax/exporters/page-data';
import { counted, formatMs, formatCounts } from '@wlhax/model/units';

/** Summarises the frames of all windows in a sentence or two. */
export function pacingOf({ clients }: Report): string {
  const surfaces = clients.flatMap((client) => client.surfaces);
  const frames = surfaces.reduce((sum, surface) => sum + surface.frames, 0);
  if (frames === 0) return 'No frame was drawn.';
  const [client, compositor, unknown] = (['client', 'compositor', 'unknown'] as const).map((blame) =>
    surfaces.reduce((sum, { stutters }) => sum + (stutters[blame] ?? 0), 0),
  );
  const stutters = client + compositor + unknown;
  const blame = formatCounts({
    'caused by the app': client,
    'caused by the compositor': compositor,
    'with no side to blame': unknown,
  });
  const pauses = surfaces.reduce((sum, surface) => sum + surface.pauses.count, 0);
  const pauseMs = surfaces.reduce((most, surface) => Math.max(most, surface.pauses.maxMs), 0);
  return (
    `${counted(frames, 'frame')}, ${stutters > 0 ? `${counted(stutters, 'stutter')}: ${blame}` : 'no stutter'}.` +
    (pauses > 0 ? ` ${counted(pauses, 'pause')} of up to ${formatMs(pauseMs)}.` : '')
  );
}
