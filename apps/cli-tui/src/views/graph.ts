import { BLAME_NAMES, formatMs, type Blame, type Surface } from '@wlhax/model';
import { objectName } from '@wlhax/wire';
import type { Bar, FrameLog } from '../frame-log';
import { fit, lineWidth, styled, type Line, type Span } from '../line';
import { shortName } from './context';

const EIGHTHS = ' ▁▂▃▄▅▆▇█';
const AXIS_WIDTH = 9;
/** The scale ends at so many usual intervals at most, so that one hang does not flatten all else. */
const MAX_SCALE = 10;
const ROWS_PER_LABEL = 2;

/** Told apart by pattern as well as by colour. */
export const MARKS: Record<Blame | 'gpu', Span> = {
  client: styled('bad', '▓'),
  compositor: styled('warn', '▒'),
  gpu: styled('accent', '▚'),
  unknown: styled('bold', '░'),
};
const PAUSE = styled('dim', '·');
const POINTER = styled('inverse', '^');

/** With the title and the legend. */
export const MIN_GRAPH_HEIGHT = 5;

function usualOf(bars: readonly Bar[]): number {
  const intervals = bars.flatMap(({ intervalMs }) => intervalMs ?? []).sort((a, b) => a - b);
  return intervals[intervals.length >> 1] || 1;
}

/** Neighbours of one style become one span. */
function joined(cells: readonly Span[]): Span[] {
  const spans: Span[] = [];
  for (const { text, style } of cells) {
    const last = spans.at(-1);
    if (last && last.style === style) spans[spans.length - 1] = { text: last.text + text, style };
    else spans.push({ text, style });
  }
  return spans;
}

/** The third step is the usual interval, so that a steady surface is a flat line and a stutter stands out. */
export function sparkline(bars: readonly Bar[], width: number): Line {
  const recent = bars.slice(-Math.max(1, width));
  const usualMs = usualOf(recent);
  return joined(
    recent.map(({ intervalMs, stutter }) => {
      if (intervalMs === undefined) return PAUSE;
      if (stutter) return MARKS[stutter];
      return styled('good', EIGHTHS[Math.min(8, 1 + Math.round((intervalMs / usualMs) * 2))]);
    }),
  );
}

/** Rounds up to a number that suits an axis. */
function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].find((step) => step * unit >= value) ?? 10);
}

/** @param row From 0 at the bottom. */
function cellOf({ intervalMs, stutter }: Bar, row: number, rows: number, topMs: number): Span {
  if (intervalMs === undefined) return row === 0 ? PAUSE : styled('good', ' ');
  const filled = (intervalMs / topMs) * rows - row;
  const mark = stutter && MARKS[stutter];
  if (intervalMs > topMs && row === rows - 1) return { text: '▲', style: mark?.style ?? 'good' };
  if (mark) return filled >= 0.5 || row === 0 ? mark : styled('good', ' ');
  return styled('good', EIGHTHS[Math.max(row === 0 ? 1 : 0, Math.min(8, Math.round(filled * 8)))]);
}

/** The bars that fit: the latest, or those around a late frame. */
function windowOf(all: readonly Bar[], leadUp: readonly Bar[] | undefined, columns: number): readonly Bar[] {
  if (!leadUp) return all.slice(-columns);
  const at = all.lastIndexOf(leadUp[leadUp.length - 1]);
  if (at < 0) return leadUp.slice(-columns);
  return all.slice(0, Math.max(columns, at + Math.ceil(columns / 3))).slice(-columns);
}

function legend(): Line {
  const { client, compositor, unknown } = MARKS;
  const keys: [Span, string][] = [
    [styled('good', '▄'), 'on time · late:'],
    [client, BLAME_NAMES.client],
    [compositor, 'compositor'],
    [unknown, 'unknown'],
    [PAUSE, 'pause'],
  ];
  return [' '.repeat(AXIS_WIDTH), ...keys.flatMap(([mark, text]) => [mark, styled('dim', ` ${text}  `)])];
}

/**
 * A column for each frame, as high as its interval.
 * @param leadUp If given, the graph shows and marks the late frame that these bars end with.
 */
export function frameGraph(
  frames: FrameLog,
  surface: Surface,
  leadUp: readonly Bar[] | undefined,
  width: number,
  height: number,
): Line[] {
  const bars = windowOf(frames.barsOf(surface), leadUp, Math.max(1, width - AXIS_WIDTH));
  const usualMs = usualOf(bars);
  const worstMs = Math.max(0, ...bars.map(({ intervalMs = 0 }) => intervalMs));
  const rows = height - 2;
  const rowMs = roundUp(Math.min(MAX_SCALE * usualMs, Math.max(2 * usualMs, worstMs)) / rows);
  const topMs = rowMs * rows;
  const chosen = leadUp?.at(-1);
  const plot = Array.from({ length: rows }, (_, fromTop): Line => {
    const row = rows - 1 - fromTop;
    // A label is the value at the upper edge of its row.
    const labelled = rows < 2 * ROWS_PER_LABEL || (row + 1) % ROWS_PER_LABEL === 0;
    const axis = labelled ? `${formatMs(rowMs * (row + 1)).replace('.0 ', ' ')} ┤` : '│';
    const cells = bars.map((bar) => (row === 0 && bar === chosen ? POINTER : cellOf(bar, row, rows, topMs)));
    return [styled('dim', axis.padStart(AXIS_WIDTH)), ...joined(cells)];
  });
  const { client, object } = surface;
  const title = fit(
    [
      styled('dim', '── '),
      styled('bold', `${client.id}:${shortName(client)}`),
      styled(
        'dim',
        ` ${objectName(object)} · frame interval: usual ${formatMs(usualMs)}, worst ${formatMs(worstMs)} `,
      ),
    ],
    width,
  );
  const rule = styled('dim', '─'.repeat(Math.max(0, width - lineWidth(title))));
  return [[...title, rule], ...plot, legend()];
}
