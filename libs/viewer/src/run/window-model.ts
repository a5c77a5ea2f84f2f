import {
  unpackTimeline,
  type Bin,
  type BufferRow,
  type ClientReport,
  type HangData,
  type LateDetail,
  type MessageList,
  type MessageRow,
  type Slice,
  type SurfaceReport,
  type WindowData,
} from '@wlhax/exporters/page-data';
import type { Finding, FrameRecord, LateRecord, Diagnosis, Picture } from '@wlhax/model';

export type TimeRange = readonly [fromMs: number, toMs: number];

export interface LateFrameModel extends LateRecord {
  readonly detail: LateDetail | undefined;
}

/** A frame, how long it took, and why. */
export interface SlowFrame {
  readonly frame: FrameRecord;
  readonly ms: number;
  readonly why: Diagnosis;
}

interface WindowParts {
  readonly key: string;
  readonly client: ClientReport;
  readonly surface?: SurfaceReport;
  readonly surfaceKey?: number;
  readonly chart?: {
    readonly stride: number;
    readonly overview: readonly FrameRecord[];
    readonly bins: readonly Bin[];
  };
  /** In order of time, like the slices. */
  readonly late: readonly LateFrameModel[];
  readonly slices: readonly Slice[];
  readonly pictures?: readonly Picture[];
  readonly hang?: HangData;
  readonly ended: WindowData['ended'];
  readonly live: boolean;
  /** The findings of this window, and those of its client that name no window. */
  readonly findings: readonly Finding[];
  readonly sliceCount: number;
  readonly buffers: readonly BufferRow[];
  readonly fromMs: number;
  readonly toMs: number;
}

/** A window counts as drawing for this long after its last frame, because a verdict may take that long. */
const DRAWING_MS = 3000;
/** A connection that ends this shortly before the run counts as ending with it. */
const LAST_MOMENT_MS = 1000;

/** Binary search: the index of the first item whose key is at least `value`, or else the length. */
export function firstAt<Item>(items: readonly Item[], value: number, of: (item: Item) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (of(items[middle]) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A window, or a client that has none. Most are never opened, so derived data is computed lazily. */
export class WindowModel {
  readonly key: string;
  readonly client: ClientReport;
  readonly surface: SurfaceReport | undefined;
  readonly late: readonly LateFrameModel[];
  private knownFrames: readonly FrameRecord[] | undefined;
  private knownMessages: readonly MessageRow[] | undefined;
  private knownThinned: readonly TimeRange[] | undefined;

  constructor(readonly parts: WindowParts) {
    ({ key: this.key, client: this.client, surface: this.surface, late: this.late } = parts);
  }

  get stutters(): number {
    const { client = 0, compositor = 0, unknown = 0 } = this.surface?.stutters ?? {};
    return client + compositor + unknown;
  }

  /** The badge in the table of windows. A window that only ended with the run gets none. */
  get condition(): 'hung' | 'ended' | undefined {
    const { hang, ended, live, toMs } = this.parts;
    const early = ended === 'destroyed' || (this.client.endedMs ?? 0) < toMs - LAST_MOMENT_MS;
    const gone = ended && (live || early);
    return gone ? 'ended' : hang ? 'hung' : undefined;
  }

  get drawing(): boolean {
    const { ended, hang, toMs } = this.parts;
    return !ended && !hang && this.surface !== undefined && this.span[1] > toMs - DRAWING_MS;
  }

  /** The time range that has data. */
  get span(): TimeRange {
    const { client, hang, chart, toMs } = this.parts;
    const frames = chart?.overview ?? this.frames;
    if (frames.length === 0) return [client.connectedMs, client.endedMs ?? toMs];
    return [frames[0].timeMs, hang?.timeMs ?? frames[frames.length - 1].timeMs];
  }

  /** The longest first. */
  get worst(): LateFrameModel[] {
    return this.late.toSorted((a, b) => b.late.intervalMs - a.late.intervalMs);
  }

  /** The number of the worst late frame, or else of the slowest response to an input. */
  get worstFrame(): number | undefined {
    return (this.worst.at(0) ?? this.slowInputFrames.at(0)?.frame)?.sequence;
  }

  /** Every frame that was kept, in order. */
  get frames(): readonly FrameRecord[] {
    if (this.knownFrames) return this.knownFrames;
    const { chart, slices, key } = this.parts;
    const sliced = chart?.stride === 1 ? [] : slices.flatMap(({ frames }) => frames);
    // If a frame appears twice, the first copy is kept.
    const all = [
      ...this.late,
      ...(chart?.overview ?? []),
      ...sliced.flatMap(([window, row]) => (window === key ? unpackTimeline(row) : [])),
    ].sort((a, b) => a.sequence - b.sequence);
    return (this.knownFrames = all.filter(({ sequence }, at) => sequence !== all[at - 1]?.sequence));
  }

  /** The frames that answered an input slowly, the slowest first. */
  get slowInputFrames(): SlowFrame[] {
    return this.frames
      .flatMap((frame) => {
        const { why, totalMs, appMs = 0 } = frame.input ?? {};
        return why ? { frame, ms: totalMs ?? appMs, why } : [];
      })
      .sort((a, b) => b.ms - a.ms);
  }

  /** The ranges in which only the late frames and the peaks were kept. */
  get thinned(): readonly TimeRange[] {
    if (this.knownThinned) return this.knownThinned;
    const { slices, sliceCount, client, fromMs, toMs } = this.parts;
    const start = { index: -1, endMs: Math.max(fromMs, client.connectedMs) };
    const end = { index: sliceCount, startMs: client.endedMs ?? toMs };
    return (this.knownThinned = [...slices, end].flatMap(({ index, startMs }, at): TimeRange[] => {
      const before = slices[at - 1] ?? start;
      return index > before.index + 1 ? [[before.endMs, startMs]] : [];
    }));
  }

  /** Every message that was kept, in order. */
  get messages(): readonly MessageRow[] {
    if (this.knownMessages) return this.knownMessages;
    const rows = this.parts.slices
      .flatMap(({ messages }) => messages)
      .filter((row) => typeof row !== 'number');
    // A late frame keeps its own messages. Those of consecutive late frames overlap.
    let reachedMs = -Infinity;
    for (const { detail } of this.thinned.length > 0 ? this.late : []) {
      const own = (detail?.messages ?? []).filter((row) => typeof row !== 'number');
      rows.push(...own.filter(([timeMs]) => timeMs > reachedMs && this.isThinned([timeMs, timeMs])));
      reachedMs = Math.max(reachedMs, own.at(-1)?.[0] ?? reachedMs);
    }
    return (this.knownMessages = rows.sort((a, b) => a[0] - b[0]));
  }

  /** Whether any part of the range was thinned. */
  isThinned([fromMs, toMs]: TimeRange): boolean {
    const next: TimeRange | undefined =
      this.thinned[firstAt(this.thinned, fromMs + 1e-6, ([, endMs]) => endMs)];
    return next !== undefined && next[0] < toMs;
  }

  /** Undefined if any part of the range was thinned. */
  messagesIn([fromMs, toMs]: TimeRange): MessageList | undefined {
    if (this.isThinned([fromMs, toMs])) return undefined;
    return this.parts.slices
      .filter(({ startMs, endMs }) => endMs >= fromMs && startMs <= toMs)
      .flatMap(({ messages }) => messages)
      .filter((row) => typeof row === 'number' || (row[0] >= fromMs && row[0] <= toMs));
  }

  /** The last picture that was taken by then. */
  pictureAt(timeMs: number): Picture | undefined {
    return this.parts.pictures?.findLast((one) => one.timeMs <= timeMs && one.reason !== 'finding');
  }

  frame(sequence: number | undefined): FrameRecord | undefined {
    return withSequence(this.frames, sequence);
  }

  lateFrame(sequence: number | undefined): LateFrameModel | undefined {
    return withSequence(this.late, sequence);
  }
}

function withSequence<Item extends { readonly sequence: number }>(
  items: readonly Item[],
  sequence: number | undefined,
): Item | undefined {
  const item: Item | undefined = items[firstAt(items, sequence ?? 0, (one) => one.sequence)];
  return item?.sequence === sequence ? item : undefined;
}
