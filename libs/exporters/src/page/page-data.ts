/** What the viewer is drawn from. It runs in the browser too, so it imports only types. */
import type { FrameRecord, Hang, InputLatency, LateFrame, ThreadActivity, Why } from '@wlhax/model';
import type { Report } from '../report/report-types';

export type * from '../report/report-types';

/** The commonest first, since a row ends with its last value. */
const LIFE_FIELDS = [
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
  'excuse',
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

/** A frame's record without the names of its fields, which would double the size of a page, or its verdict. */
export type LifeRow = readonly unknown[];

function pack<Data>(data: Data, fields: readonly (keyof Data)[]): LifeRow {
  const row = fields.map((field) => {
    const value = data[field];
    return typeof value === 'number' ? Math.round(value * 1000) / 1000 : value || null;
  });
  return row.slice(0, row.findLastIndex((value) => value !== null) + 1);
}

function unpack<Data>(row: LifeRow, fields: readonly (keyof Data)[]): Data {
  const data = {} as Record<keyof Data, unknown>;
  fields.forEach((field, index) => (data[field] = row[index] ?? undefined));
  return data as Data;
}

export function packLife(record: FrameRecord): LifeRow {
  const { input } = record;
  return input
    ? pack({ ...record, input: pack(input, INPUT_FIELDS) }, LIFE_FIELDS)
    : pack(record, LIFE_FIELDS);
}

export function unpackLife(row: LifeRow): FrameRecord {
  const life = unpack<Omit<FrameRecord, 'input'> & { input?: LifeRow }>(row, LIFE_FIELDS);
  return Object.assign(life, { input: life.input && unpack<InputLatency>(life.input, INPUT_FIELDS) });
}

/** The whole of a frame's life, with the time for which a late one kept the screen waiting, or a slow input waited. */
export function extentOf(record: FrameRecord): readonly [fromMs: number, toMs: number] {
  const { timeMs, intervalMs = 0, gpuWaitMs = 0, shownMs = timeMs, late, input } = record;
  const times = [timeMs - intervalMs, timeMs + gpuWaitMs, shownMs];
  if (late) times.push(late.startMs, late.startMs + late.intervalMs);
  if (input) times.push(input.startMs);
  return [Math.min(...times), Math.max(...times)];
}

export type MessageRow = readonly [timeMs: number, isRequest: 0 | 1, text: string];

/** A number stands for so many messages that were left out. */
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
  /** Counts from 0 for each client: where a number is missing, the run was thinned. */
  readonly index: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly messages: MessageList;
  readonly frames: readonly (readonly [window: string, life: LifeRow])[];
  readonly spans: readonly SpanRow[];
}

export type FlameNode = readonly [name: string, samples: number, children: readonly FlameNode[]];

export interface LateDetail {
  readonly messages: MessageList;
  /** The rest of the client's traffic had already been thinned. */
  readonly surfaceOnly?: boolean;
  readonly threads?: readonly ThreadActivity[];
  /** A tree for each thread. */
  readonly flames?: readonly FlameNode[];
}

export interface LateData {
  readonly window: string;
  readonly verdict: LateFrame;
  readonly life: LifeRow;
  readonly normal?: LifeRow;
  /** Absent where it was thinned. */
  readonly detail?: LateDetail;
}

/** These rows replace those from `offset` on. */
export interface Tail<Row> {
  readonly offset: number;
  readonly rows: readonly Row[];
}

export type Bin = readonly [fromMs: number, toMs: number, count: number];

export type HangData = Why & Pick<Hang, 'timeMs' | 'sinceMs'>;

export interface WindowData {
  /** `CLIENT.SURFACE`, and a third number if the surface's id was used before. */
  readonly key: string;
  /** As a finding has it. */
  readonly surfaceKey: number;
  /** The numbers of its late frames that the page keeps. */
  readonly late: readonly number[];
  /** The app destroyed its surface, or the connection has ended. */
  readonly ended?: 'destroyed' | 'disconnected';
  /** No frame has come since. */
  readonly hang?: HangData;
  /** Absent past the bound on charts. */
  readonly chart?: {
    /** Each row is the longest of so many frames. */
    readonly stride: number;
    readonly frames: Tail<LifeRow>;
    /** Of every interval. */
    readonly bins: readonly Bin[];
  };
}

export interface ClientData {
  readonly buffers: Tail<BufferRow>;
  /** How many slices there have been. */
  readonly sliceCount: number;
  /** Runs of the slices that are still kept. */
  readonly kept: readonly (readonly [first: number, last: number])[];
  /** Those that are new or have changed. */
  readonly slices: readonly Slice[];
  /** In the order of the report's surfaces. */
  readonly windows: readonly WindowData[];
}

export interface Origin {
  /** Tells runs apart in a link. A capture has that of its live run. */
  readonly runId: string;
  /** What an app needs as its `WAYLAND_DISPLAY`. Only the live page of a live run has it. */
  readonly display?: string;
  /** The name of the file. Only the live page of a replay has it. */
  readonly replayOf?: string;
}

/** The page sends `SERVER.REVISION` in it, or `first`, and then gets one update instead of a stream of them. */
export const SINCE_HEADER = 'wlhax-since';
/** Tells apart the wlhaxes that have served at one address. */
export const SERVER_HEADER = 'wlhax-server';

/** A report holds one of these. The live page gets one, and then more that hold only what has changed. */
export interface PageData {
  readonly state: 'report' | 'live' | 'ended';
  readonly origin: Origin;
  readonly report: Report;
  /** Parts of it, in the words that the other sinks use. */
  readonly words: {
    readonly simulated?: string;
    readonly endings: readonly (readonly [text: string, endedMs: number])[];
  };
  /** In the order of the report's clients. */
  readonly clients: readonly ClientData[];
  /** Those that are new or have changed. */
  readonly late: { readonly rows: readonly LateData[] };
}
