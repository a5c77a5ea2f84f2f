/** The viewer's data. This file runs in the browser too, so it imports only types. */
import type {
  FrameRecord,
  Hang,
  InputLatency,
  LateFrame,
  Picture,
  ThreadActivity,
  Diagnosis,
} from '@wlhax/model';
import type { Report } from '@wlhax/report';

export type * from '@wlhax/report/types';

/** The most common first, since a row ends at its last defined value. */
const TIMELINE_FIELDS = [
  'sequence',
  'timeMs',
  'intervalMs',
  'usualMs',
  'compositorWaitMs',
  'wokenMs',
  'wokenBy',
  'shownMs',
  'shownBy',
  'shownIntervalMs',
  'refreshMs',
  'flags',
  'gpuWaitMs',
  'pauseMs',
  'discarded',
  'notLateReason',
  'input',
] as const satisfies (keyof FrameRecord)[];

const INPUT_FIELDS = [
  'kind',
  'startMs',
  'appMs',
  'totalMs',
  'compositorMs',
  'lowerBound',
  'unreadMs',
  'gpuMs',
  'why',
] as const satisfies (keyof InputLatency)[];

/** A frame's record as an array, without its verdict. Field names would double the size of a page. */
export type TimelineRow = readonly unknown[];

function pack<Data>(data: Data, fields: readonly (keyof Data)[]): TimelineRow {
  const row = fields.map((field) => {
    const value = data[field];
    return typeof value === 'number' ? Math.round(value * 1000) / 1000 : value || null;
  });
  return row.slice(0, row.findLastIndex((value) => value !== null) + 1);
}

function unpack<Data>(row: TimelineRow, fields: readonly (keyof Data)[]): Data {
  const data = {} as Record<keyof Data, unknown>;
  fields.forEach((field, index) => (data[field] = row[index] ?? undefined));
  return data as Data;
}

export function packTimeline(record: FrameRecord): TimelineRow {
  const { input } = record;
  return input
    ? pack({ ...record, input: pack(input, INPUT_FIELDS) }, TIMELINE_FIELDS)
    : pack(record, TIMELINE_FIELDS);
}

export function unpackTimeline(row: TimelineRow): FrameRecord {
  const timeline = unpack<Omit<FrameRecord, 'input'> & { input?: TimelineRow }>(row, TIMELINE_FIELDS);
  return Object.assign(timeline, {
    input: timeline.input && unpack<InputLatency>(timeline.input, INPUT_FIELDS),
  });
}

/** The time range of a frame's whole timeline, including its late interval and the wait of a slow input. */
export function extentOf(record: FrameRecord): readonly [fromMs: number, toMs: number] {
  const { timeMs, intervalMs = 0, gpuWaitMs = 0, shownMs = timeMs, late, input } = record;
  const times = [timeMs - intervalMs, timeMs + gpuWaitMs, shownMs];
  if (late) times.push(late.startMs, late.startMs + late.intervalMs);
  if (input) times.push(input.startMs);
  return [Math.min(...times), Math.max(...times)];
}

export type MessageRow = readonly [timeMs: number, isRequest: 0 | 1, text: string];

/** A number stands for that many messages that were left out. */
export type MessageList = readonly (MessageRow | number)[];

export type SpanKind = 'input' | 'buffer' | 'roundtrip' | 'ping' | 'configure';

export type SpanRow = readonly [
  kind: SpanKind,
  startMs: number,
  durationMs: number,
  label: string,
  window: string | null,
];

export type BufferRow = readonly [timeMs: number, count: number, held: number, bytes: number];

/** Everything that one client did in a short time. */
export interface Slice {
  /** Counts from 0 for each client. A missing number means that the run was thinned there. */
  readonly index: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly messages: MessageList;
  readonly frames: readonly (readonly [window: string, timeline: TimelineRow])[];
  readonly spans: readonly SpanRow[];
}

export type FlameNode = readonly [name: string, samples: number, children: readonly FlameNode[]];

export interface LateDetail {
  readonly messages: MessageList;
  /** Only the surface's messages are included, because the client's other traffic had already been thinned. */
  readonly surfaceOnly?: boolean;
  readonly threads?: readonly ThreadActivity[];
  /** A tree for each thread. */
  readonly flames?: readonly FlameNode[];
}

export interface LateData {
  readonly window: string;
  readonly verdict: LateFrame;
  readonly timeline: TimelineRow;
  readonly normal?: TimelineRow;
  /** Absent if it was thinned. */
  readonly detail?: LateDetail;
}

/** These rows replace those from `offset` on. */
export interface Tail<Row> {
  readonly offset: number;
  readonly rows: readonly Row[];
}

export type Bin = readonly [fromMs: number, toMs: number, count: number];

export type HangData = Diagnosis & Pick<Hang, 'timeMs' | 'sinceMs'>;

export interface WindowData {
  /** `CLIENT.SURFACE`, and a third number if the surface's id was used before. */
  readonly key: string;
  /** The same as a finding's `surfaceKey`. */
  readonly surfaceKey: number;
  /** The `window` of the pictures that show it. */
  readonly pictured: number;
  /** The sequence numbers of the late frames that the page keeps. */
  readonly late: readonly number[];
  /** The app destroyed its surface, or the connection has ended. */
  readonly ended?: 'destroyed' | 'disconnected';
  /** The current hang, if any. */
  readonly hang?: HangData;
  /** Absent beyond the limit on the number of charts. */
  readonly chart?: {
    /** Each row is the longest of this many frames. */
    readonly stride: number;
    readonly frames: Tail<TimelineRow>;
    /** A histogram of all intervals. */
    readonly bins: readonly Bin[];
  };
}

export interface ClientData {
  readonly buffers: Tail<BufferRow>;
  /** How many slices there have been. */
  readonly sliceCount: number;
  /** The ranges of slice indices that are still kept. */
  readonly kept: readonly (readonly [first: number, last: number])[];
  /** The slices that are new or have changed. */
  readonly slices: readonly Slice[];
  /** In the order of the report's surfaces. */
  readonly windows: readonly WindowData[];
}

export interface PageOrigin {
  /** Identifies the run in a link. A capture has the id of its live run. */
  readonly runId: string;
  /** The value for an app's `WAYLAND_DISPLAY`. Only the live page of a live run has it. */
  readonly display?: string;
  /** The name of the file. Only the live page of a replay has it. */
  readonly replayOf?: string;
}

/** The page sends `SERVER.REVISION` or `first` in this header, and then gets one update instead of a stream. */
export const SINCE_HEADER = 'wlhax-since';
/** Distinguishes the wlhax processes that have served at one address. */
export const SERVER_HEADER = 'wlhax-server';

/** A report holds one of these. The live page gets a whole one first, and then ones that hold only what has changed. */
export interface PageData {
  readonly state: 'report' | 'live' | 'ended';
  readonly origin: PageOrigin;
  readonly report: Report;
  /** Parts of the report, worded as in the other sinks. */
  readonly words: {
    readonly simulated?: string;
    readonly endings: readonly (readonly [text: string, endedMs: number])[];
  };
  /** In the order of the report's clients. */
  readonly clients: readonly ClientData[];
  /** The late frames that are new or have changed. */
  readonly late: { readonly rows: readonly LateData[] };
  readonly pictures: {
    /** The ids of all that are kept, in order of time. */
    readonly kept: readonly number[];
    /** Those that are new or have changed. */
    readonly rows: readonly Picture[];
    /** Only in a whole update: the baseline's pictures. */
    readonly baseline?: readonly Picture[];
    /** For each step, the id of the baseline's picture. */
    readonly before: readonly (number | null)[];
  };
}
