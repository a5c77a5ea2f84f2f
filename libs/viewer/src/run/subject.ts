import {
  unpackLife,
  type Bin,
  type BufferRow,
  type ClientReport,
  type HangData,
  type LateDetail,
  type Life,
  type MessageList,
  type MessageRow,
  type Slice,
  type SurfaceReport,
} from '@wlhax/exporters/page-data';
import type { LateFrame } from '@wlhax/model';

export type Range = readonly [fromMs: number, toMs: number];

export interface Late extends LateFrame {
  readonly window: string;
  readonly life: Life;
  readonly normal: Life | undefined;
  readonly detail: LateDetail | undefined;
}

interface Parts {
  readonly key: string;
  readonly client: ClientReport;
  readonly surface?: SurfaceReport;
  readonly chart?: {
    readonly stride: number;
    readonly overview: readonly Life[];
    readonly bins: readonly Bin[];
  };
  /** In order of time, like the slices. */
  readonly late: readonly Late[];
  readonly slices: readonly Slice[];
  readonly hang?: HangData;
  readonly sliceCount: number;
  readonly buffers: readonly BufferRow[];
  readonly fromMs: number;
  readonly toMs: number;
}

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
  private knownFrames: readonly Life[] | undefined;
  private knownMessages: readonly MessageRow[] | undefined;
  private knownThinned: readonly Range[] | undefined;

  constructor(readonly parts: Parts) {
    ({ key: this.key, client: this.client, surface: this.surface, late: this.late } = parts);
  }

  get stutters(): number {
    const { client = 0, compositor = 0, unknown = 0 } = this.surface?.stutters ?? {};
    return client + compositor + unknown;
  }

  /** The longest first. */
  get worst(): Late[] {
    return this.late.toSorted((a, b) => b.intervalMs - a.intervalMs);
  }

  /** Every frame that was kept, in order. */
  get frames(): readonly Life[] {
    if (this.knownFrames) return this.knownFrames;
    const { chart, slices, key } = this.parts;
    const sliced = chart?.stride === 1 ? [] : slices.flatMap(({ frames }) => frames);
    const all = [
      ...(chart?.overview ?? []),
      ...sliced.flatMap(([window, life]) => (window === key ? unpackLife(life) : [])),
      ...this.late.map(({ life }) => life),
    ].sort((a, b) => a.sequence - b.sequence);
    return (this.knownFrames = all.filter(({ sequence }, at) => sequence !== all[at - 1]?.sequence));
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

  frame(sequence: number | undefined): Life | undefined {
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
