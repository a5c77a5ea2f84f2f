import {
  unpackLife,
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
import type { Finding, FrameRecord, LateRecord, Why } from '@wlhax/model';

export type Range = readonly [fromMs: number, toMs: number];

export interface Late extends LateRecord {
  readonly detail: LateDetail | undefined;
}

/** A frame, how long it took, and why. */
export interface Blamed {
  readonly frame: FrameRecord;
  readonly ms: number;
  readonly why: Why;
}

interface Parts {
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
  readonly late: readonly Late[];
  readonly slices: readonly Slice[];
  readonly hang?: HangData;
  readonly ended: WindowData['ended'];
  readonly live: boolean;
  /** Those of this window, and those of its client that name none. */
  readonly findings: readonly Finding[];
  readonly sliceCount: number;
  readonly buffers: readonly BufferRow[];
  readonly fromMs: number;
  readonly toMs: number;
}

/** A window counts as drawing for so long after its last frame, whose verdict may take as long to come. */
const DRAWING_MS = 3000;
/** A connection that ends so shortly before its run ended with it. */
const LAST_MOMENT_MS = 1000;

/** The index of the first item that has reached the value, or the length. */
export function firstAt<Item>(items: readonly Item[], value: number, of: (item: Item) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (of(items[middle]) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What the page can look at: a window, or a client that has none. Most are never opened, so it works lazily. */
export class Subject {
  readonly key: string;
  readonly client: ClientReport;
  readonly surface: SurfaceReport | undefined;
  readonly late: readonly Late[];
  private knownFrames: readonly FrameRecord[] | undefined;
  private knownMessages: readonly MessageRow[] | undefined;
  private knownThinned: readonly Range[] | undefined;

  constructor(readonly parts: Parts) {
    ({ key: this.key, client: this.client, surface: this.surface, late: this.late } = parts);
  }

  get stutters(): number {
    const { client = 0, compositor = 0, unknown = 0 } = this.surface?.stutters ?? {};
    return client + compositor + unknown;
  }

  /** What the table of windows says of it. A run's end leaves all windows ended, which is not worth a mark. */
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

  /** The time in which there is anything to see. */
  get span(): Range {
    const { client, hang, chart, toMs } = this.parts;
    const frames = chart?.overview ?? this.frames;
    if (frames.length === 0) return [client.connectedMs, client.endedMs ?? toMs];
    return [frames[0].timeMs, hang?.timeMs ?? frames[frames.length - 1].timeMs];
  }

  /** The longest first. */
  get worst(): Late[] {
    return this.late.toSorted((a, b) => b.late.intervalMs - a.late.intervalMs);
  }

  /** The number of the worst late frame, or else of the slowest answer to an input. */
  get worstFrame(): number | undefined {
    return (this.worst.at(0) ?? this.slowAnswers.at(0)?.frame)?.sequence;
  }

  /** Every frame that was kept, in order. */
  get frames(): readonly FrameRecord[] {
    if (this.knownFrames) return this.knownFrames;
    const { chart, slices, key } = this.parts;
    const sliced = chart?.stride === 1 ? [] : slices.flatMap(({ frames }) => frames);
    // Of those with one number, the first stays.
    const all = [
      ...this.late,
      ...(chart?.overview ?? []),
      ...sliced.flatMap(([window, life]) => (window === key ? unpackLife(life) : [])),
    ].sort((a, b) => a.sequence - b.sequence);
    return (this.knownFrames = all.filter(({ sequence }, at) => sequence !== all[at - 1]?.sequence));
  }

  /** The frames that answered an input slowly, the slowest first. */
  get slowAnswers(): Blamed[] {
    return this.frames
      .flatMap((frame) => {
        const { why, totalMs, appMs = 0 } = frame.input ?? {};
        return why ? { frame, ms: totalMs ?? appMs, why } : [];
      })
      .sort((a, b) => b.ms - a.ms);
  }

  /** Where only the late frames and the peaks were kept. */
  get thinned(): readonly Range[] {
    if (this.knownThinned) return this.knownThinned;
    const { slices, sliceCount, client, fromMs, toMs } = this.parts;
    const start = { index: -1, endMs: Math.max(fromMs, client.connectedMs) };
    const end = { index: sliceCount, startMs: client.endedMs ?? toMs };
    return (this.knownThinned = [...slices, end].flatMap(({ index, startMs }, at): Range[] => {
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
    // A late frame keeps its own, which two late frames in a row partly share.
    let reachedMs = -Infinity;
    for (const { detail } of this.thinned.length > 0 ? this.late : []) {
      const own = (detail?.messages ?? []).filter((row) => typeof row !== 'number');
      rows.push(...own.filter(([timeMs]) => timeMs > reachedMs && this.isThinned([timeMs, timeMs])));
      reachedMs = Math.max(reachedMs, own.at(-1)?.[0] ?? reachedMs);
    }
    return (this.knownMessages = rows.sort((a, b) => a[0] - b[0]));
  }

  /** Whether any part of that time is. */
  isThinned([fromMs, toMs]: Range): boolean {
    const next: Range | undefined = this.thinned[firstAt(this.thinned, fromMs + 1e-6, ([, endMs]) => endMs)];
    return next !== undefined && next[0] < toMs;
  }

  /** Undefined if a part of them was thinned. */
  messagesIn([fromMs, toMs]: Range): MessageList | undefined {
    if (this.isThinned([fromMs, toMs])) return undefined;
    return this.parts.slices
      .filter(({ startMs, endMs }) => endMs >= fromMs && startMs <= toMs)
      .flatMap(({ messages }) => messages)
      .filter((row) => typeof row === 'number' || (row[0] >= fromMs && row[0] <= toMs));
  }

  frame(sequence: number | undefined): FrameRecord | undefined {
    return withSequence(this.frames, sequence);
  }

  lateFrame(sequence: number | undefined): Late | undefined {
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
