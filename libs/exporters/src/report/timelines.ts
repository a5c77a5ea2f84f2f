import {
  bufferTotals,
  timerOf,
  type Blame,
  type Client,
  type Frame,
  type Model,
  type Surface,
} from '@wlhax/model';
import { Peaks } from './peaks';
import type { BufferRow, FrameChart, PageData } from './report-types';

const MAX_CHARTED_SURFACES = 64;
const MAX_ROWS_PER_SURFACE = 16_384;
const MAX_BUFFER_ROWS = 1024;
/** Of all charts together. At under 30 bytes a row, the page stays below 5 MB. */
const MAX_ROWS = 100_000;
/** Bins of the distribution, on a logarithmic scale. */
const BINS_PER_DOUBLING = 8;
const SHORTEST_BINNED_MS = 0.01;

interface FrameRow {
  readonly timeMs: number;
  readonly intervalMs: number;
  readonly waitMs: number | undefined;
  readonly stutter: Blame | undefined;
}

interface Series {
  readonly peaks: Peaks<FrameRow>;
  readonly bins: Map<number, number>;
}

const hundredths = (value: number): number => Math.round(value * 100) / 100;

function chartOf({ peaks: { rows, stride }, bins }: Series): FrameChart {
  const edge = (bin: number): number => Number((2 ** (bin / BINS_PER_DOUBLING)).toPrecision(3));
  return {
    stride,
    stepMs: rows.map(({ timeMs }, index) => Math.round(timeMs) - Math.round(rows[index - 1]?.timeMs ?? 0)),
    intervalMs: rows.map(({ intervalMs }) => hundredths(intervalMs)),
    waitMs: rows.map(({ waitMs }) => (waitMs === undefined ? null : hundredths(waitMs))),
    stutters: rows.flatMap(({ stutter }, index) => (stutter ? [[index, stutter] as const] : [])),
    bins: [...bins].sort(([a], [b]) => a - b).map(([bin, count]) => [edge(bin), edge(bin + 1), count]),
  };
}

/** What the charts of the HTML report need, in bounded memory. */
export class Timelines {
  private readonly frames = new Map<Surface, Series>();
  /** Goes with its client, when the model forgets that. */
  private readonly buffers = new WeakMap<Client, Peaks<BufferRow>>();

  frame({ surface, client, timeMs, intervalMs, compositorWaitMs, stutter }: Frame): void {
    if (client.frames === 1) this.sampleBuffers(client, timeMs);
    const series = intervalMs !== undefined && (this.frames.get(surface) ?? this.admit(surface));
    if (!series) return;
    series.peaks.add({ timeMs, intervalMs, waitMs: compositorWaitMs, stutter });
    const bin = Math.floor(Math.log2(Math.max(SHORTEST_BINNED_MS, intervalMs)) * BINS_PER_DOUBLING);
    series.bins.set(bin, (series.bins.get(bin) ?? 0) + 1);
  }

  sampleBuffers(client: Client, timeMs: number): void {
    if (client.peakBuffers === 0 || !client.complete) return;
    const { count, held, bytes } = bufferTotals(client.buffers);
    const peaks = this.buffers.get(client) ?? new Peaks<BufferRow>(MAX_BUFFER_ROWS, (row) => row[1]);
    this.buffers.set(client, peaks);
    peaks.add([Math.round(timeMs), count, held, bytes]);
  }

  charts({ clients }: Model): PageData['charts'] {
    const all = [
      ...[...this.frames.values()].map(({ peaks }) => peaks),
      ...clients.flatMap((client) => this.buffers.get(client) ?? []),
    ];
    while (all.reduce((sum, { rows }) => sum + rows.length, 0) > MAX_ROWS) {
      all.reduce((longest, peaks) => (peaks.rows.length > longest.rows.length ? peaks : longest)).halve();
    }
    return clients.map((client) => ({
      buffers: this.buffers.get(client)?.rows ?? [],
      surfaces: client.drawingSurfaces.map((surface) => {
        const series = this.frames.get(surface);
        return series ? chartOf(series) : null;
      }),
    }));
  }

  /** When full, the ended surface that drew least gives way. A chart begins with its first interval, or not at all. */
  private admit(surface: Surface): Series | undefined {
    if (timerOf(surface).intervals.count > 1) return undefined;
    if (this.frames.size >= MAX_CHARTED_SURFACES) {
      const [least] = [...this.frames.keys()]
        .filter(({ ended }) => ended)
        .sort((a, b) => a.frames - b.frames);
      if (!this.frames.delete(least)) return undefined;
    }
    const series = {
      peaks: new Peaks<FrameRow>(MAX_ROWS_PER_SURFACE, (row) => row.intervalMs),
      bins: new Map<number, number>(),
    };
    this.frames.set(surface, series);
    return series;
  }
}
