import type { Life } from '@wlhax/exporters/page-data';
import { formatCount, formatMs } from '@wlhax/model/units';
import type { Late } from '../run/subject';
import { optionalMs, seconds, verdictLabel } from '../words';

export const clientTimeOf = ({ intervalMs, compositorWaitMs }: Life): number | undefined =>
  intervalMs === undefined || compositorWaitMs === undefined
    ? undefined
    : Math.max(0, intervalMs - compositorWaitMs);

/** What a tooltip says of a frame. */
export function frameLines(life: Life, late: Late | undefined): string[] {
  const figures = {
    interval: life.intervalMs,
    'after a pause of': life.pauseMs,
    'compositor wait': life.compositorWaitMs,
    'client time': clientTimeOf(life),
    'GPU wait': life.gpuWaitMs,
    'shown interval': life.shownIntervalMs,
  };
  return [
    `frame ${formatCount(life.sequence)} at ${seconds(life.timeMs, 3)}${life.discarded ? ', never shown' : ''}`,
    ...(late ? [`late: ${formatMs(late.intervalMs)}, ${verdictLabel(late)}`] : []),
    ...Object.entries(figures).flatMap(([name, ms]) => (ms === undefined ? [] : `${name} ${optionalMs(ms)}`)),
  ];
}
