/** What the viewer is drawn from. It runs in the browser too, so it imports only types. */
import type { Frame, Hang, LateFrame, ThreadActivity } from '@wlhax/model';
import type { Report } from '../report/report-types';

export type * from '../report/report-types';

const LIFE_FIELDS = [
  'sequence',
  'timeMs',
  'intervalMs',
  'compositorWaitMs',
  'wokenMs',
  'wokenBy',
  'shownMs',
  'shownBy',
  'shownIntervalMs',
  'refreshMs',
  'gpuWaitMs',
  'pauseMs',
  'discarded',
] as const;

export type Life = Pick<Frame, (typeof LIFE_FIELDS)[number]>;

/** A life without the names of its fields, which would double the size of a page. */
export type LifeRow = readonly (number | string | boolean | null)[];

export function packLife(life: Life): LifeRow {
  const row = LIFE_FIELDS.map((field) => {
    const value = life[field];
    return typeof value === 'number' ? Math.round(value * 1000) / 1000 : value || null;
  });
  return row.slice(0, row.findLastIndex((value) => value !== null) + 1);
}

export function unpackLife(row: LifeRow): Life {
  const life: Record<string, unknown> = {};
  LIFE_FIELDS.forEach((field, index) => (life[field] = row[index] ?? undefined));
  life.discarded ??= false;
  return life as Life;
}

/** The whole of a frame's life, from the commit before it, with the time for which a late one kept the screen waiting. */
export function extentOf(life: Life, late?: LateFrame): readonly [fromMs: number, toMs: number] {
  const { timeMs, intervalMs = 0, gpuWaitMs = 0, shownMs = timeMs } = life;
  const times = [timeMs - intervalMs, timeMs + gpuWaitMs, shownMs];
  if (late) times.push(late.startMs, late.startMs + late.intervalMs);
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
  /** The median of the frames shortly before it that were on time. */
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

export type HangData = Omit<Hang, 'type' | 'client' | 'surface'>;

export interface WindowData {
  /** `CLIENT.SURFACE`, and a third number if the surface's id was used before. */
  readonly key: string;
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

/** A report holds one of these. The live page gets one, and then more that hold only what has changed. */
export interface PageData {
  readonly state: 'report' | 'live' | 'ended';
  readonly report: Report;
  /** In the order of the report's clients. */
  readonly clients: readonly ClientData[];
  readonly late: Tail<LateData>;
}
