import { phasesOf, phaseTotals, REASONS, type FrameRecord } from '@wlhax/model/frame';
import { formatCount, formatMs } from '@wlhax/model/units';
import { seconds, verdictLabel } from '../text';

/** The lines of a frame's tooltip. */
export function frameLines(record: FrameRecord): string[] {
  const { sequence, timeMs, discarded, late, notLateReason, input } = record;
  const figures = {
    interval: record.intervalMs,
    'after a pause of': record.pauseMs,
    'shown interval': record.shownIntervalMs,
  };
  return [
    `frame ${formatCount(sequence)} at ${seconds(timeMs, 3)}${discarded ? ', never shown' : ''}`,
    ...(late ? [`late: ${formatMs(late.intervalMs)}, ${verdictLabel(late)}`] : []),
    ...(input?.why ? [`a slow answer to a ${input.kind}: ${verdictLabel(input.why)}`] : []),
    ...(notLateReason && !late && !input?.why ? [`not late. ${REASONS[notLateReason]}`] : []),
    ...Object.entries(figures).flatMap(([name, ms]) => (ms === undefined ? [] : `${name} ${formatMs(ms)}`)),
    ...phaseTotals(phasesOf(record)).map(({ label, durationMs }) => `· ${label} ${formatMs(durationMs)}`),
  ];
}
