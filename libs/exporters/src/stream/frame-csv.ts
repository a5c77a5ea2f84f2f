/** A row for each frame. docs/reports.md lists the columns. */
import { thousandths, type Frame } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { stringify, type Options } from 'csv-stringify/sync';
import type { StreamFormat } from './streamed-file';

type Cell = string | number | undefined;

/** An earlier CSV of wlhax is known by the first three. */
const COLUMNS: Readonly<Record<string, (frame: Frame) => Cell>> = {
  time_ms: (frame) => frame.timeMs,
  client: (frame) => frame.client.id,
  app: (frame) => frame.client.app,
  surface: (frame) => frame.surface.id,
  role: (frame) => frame.surface.role,
  frame: (frame) => frame.sequence,
  interval_ms: (frame) => frame.intervalMs,
  pause_ms: (frame) => frame.pauseMs,
  usual_ms: (frame) => frame.usualMs,
  compositor_wait_ms: (frame) => frame.compositorWaitMs,
  client_time_ms: (frame) => frame.clientTimeMs,
  woken_by: (frame) => frame.wokenBy,
  gpu_wait_ms: (frame) => frame.gpuWaitMs,
  shown_ms: (frame) => frame.shownMs,
  shown_by: (frame) => frame.shownBy,
  shown_interval_ms: (frame) => frame.shownIntervalMs,
  refresh_ms: (frame) => frame.refreshMs,
  discarded: (frame) =>
    frame.discarded || frame.shownBy === 'feedback' ? Number(frame.discarded) : undefined,
  late_interval_ms: (frame) => frame.late?.intervalMs,
  blame: (frame) => frame.stutter,
  cause: (frame) => frame.cause,
  thread: (frame) => frame.thread,
  waiting_in: (frame) => frame.waitingIn,
  function: (frame) => frame.functions?.at(0)?.name,
};

const CELLS = Object.values(COLUMNS);

/** Spreadsheets also split at a semicolon, and the text after it could then begin a formula. */
const DIALECT: Options = { escape_formulas: true, quoted_match: ';' };

function plain(cell: Cell): Cell {
  return typeof cell === 'string' ? printable(cell) : cell && thousandths(cell);
}

export const FRAME_CSV: StreamFormat = {
  name: 'report',
  item: 'row',
  head: stringify([Object.keys(COLUMNS)]),
  textOf: (event) =>
    event.type === 'frame' ? stringify([CELLS.map((cell) => plain(cell(event)))], DIALECT) : '',
  tail: () => '',
};
