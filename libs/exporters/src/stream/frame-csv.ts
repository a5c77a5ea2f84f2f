/** A row for each frame. docs/reports.md lists the columns. */
import { stringify, type Options } from 'csv-stringify/sync';
import { flagNames, thousandths, type Frame, type FrameRecord, type Model } from '@wlhax/model';
import { simulatedAt } from '@wlhax/report';
import { printable } from '@wlhax/wire';
import type { StreamFormat } from './streamed-file';

type Cell = string | number | undefined;

/** The first three identify a CSV of wlhax. Add new columns at the end, for scripts that select by position. */
const COLUMNS: Readonly<Record<string, (record: FrameRecord, frame: Frame, model: Model) => Cell>> = {
  time_ms: (record) => record.timeMs,
  client: (_, { client }) => client.id,
  app: (_, { client }) => client.app,
  surface: (_, { surface }) => surface.id,
  role: (_, { surface }) => surface.role,
  frame: (record) => record.sequence,
  interval_ms: (record) => record.intervalMs,
  pause_ms: (record) => record.pauseMs,
  usual_ms: (record) => record.usualMs,
  compositor_wait_ms: (record) => record.compositorWaitMs,
  client_time_ms: (record) => record.clientTimeMs,
  woken_by: (record) => record.wokenBy,
  gpu_wait_ms: (record) => record.gpuWaitMs,
  shown_ms: (record) => record.shownMs,
  shown_by: (record) => record.shownBy,
  shown_interval_ms: (record) => record.shownIntervalMs,
  refresh_ms: (record) => record.refreshMs,
  discarded: ({ discarded, shownBy }) => (discarded ? 1 : shownBy === 'feedback' ? 0 : undefined),
  late_interval_ms: ({ late }) => late?.intervalMs,
  blame: ({ late }) => late?.blame,
  cause: ({ late }) => late?.cause,
  thread: ({ late }) => late?.thread,
  waiting_in: ({ late }) => late?.waitingIn,
  function: ({ late }) => late?.functions?.at(0)?.name,
  reason: ({ late, notLateReason }) => late?.reason ?? notLateReason,
  caller: ({ late }) => late?.wait?.from ?? late?.functions?.at(0)?.caller,
  blocked_in: ({ late }) => late?.wait?.call,
  flags: ({ flags }) => (flags === undefined ? undefined : flagNames(flags).join(' ') || 'none'),
  input_kind: ({ input }) => input?.kind,
  input_to_screen_ms: ({ input }) => input?.totalMs,
  input_lower_bound: ({ input }) =>
    input?.totalMs === undefined ? undefined : Number(input.lowerBound === true),
  simulated: ({ timeMs }, _, { simulated }) => simulatedAt(simulated, timeMs).join(' '),
  simulated_no_effect: ({ timeMs }, _, { simulated }) =>
    simulatedAt(simulated, timeMs, 'no effect').join(' '),
};

const CELLS = Object.values(COLUMNS);

/** Spreadsheets also split at a semicolon, and the text after it could then start a formula. */
const DIALECT: Options = { escape_formulas: true, quoted_match: ';' };

function plain(cell: Cell): Cell {
  return typeof cell === 'string' ? printable(cell) : cell && thousandths(cell);
}

export const FRAME_CSV: StreamFormat = {
  name: 'report',
  item: 'row',
  head: stringify([Object.keys(COLUMNS)]),
  textOf: (event, { model }) =>
    event.type === 'frame'
      ? stringify([CELLS.map((cell) => plain(cell(event.record, event, model)))], DIALECT)
      : '',
  tail: () => '',
};
