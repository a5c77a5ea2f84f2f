import { bufferTotals, type Client, type Frame, type Surface } from '@wlhax/model';
import { type Bin, type BufferRow, type TimelineRow, type Tail, type WindowData } from './page-data';
import { Peaks, type Revision } from './peaks';

const MAX_CHARTED_SURFACES = 256;
const MAX_ROWS_PER_SURFACE = 16_384;
/** For all charts together: about 4 MB of a page. */
const MAX_ROWS = 40_000;
const MAX_BUFFER_ROWS = 1024;
/** For all clients together: about 1 MB. */
const MAX_BUFFER_ROWS_IN_ALL = 40_000;
/** Bins of the distribution, on a logarithmic scale. */
const BINS_PER_DOUBLING = 8;
const SHORTEST_BINNED_MS = 0.01;

interface ChartSeries {
  readonly peaks: Peaks<{ readonly heightMs: number; readonly timeline: TimelineRow }>;
  readonly bins: Map<number, number>;
}

const edge = (bin: number): number => Number((2 ** (bin / BINS_PER_DOUBLING)).toPrecision(3));

function thin(all: readonly Pick<Peaks<unknown>, 'rows' | 'halve'>[], maxRows: number): void {
  while (all.reduce((sum, { rows }) => sum + rows.length, 0) > Math.max(maxRows, all.length))
    all.reduce((longest, peaks) => (peaks.rows.length > longest.rows.length ? peaks : longest)).halve();
}

/** The whole run at a bounded resolution: the frames of each surface, and the buffers of each client. */
export class Overview {
  private readonly frames = new Map<Surface, ChartSeries>();
  /** A surface is charted from its first frame, or not at all. */
  private readonly seen = new WeakSet<Surface>();
  /** Freed with the client, when the model forgets it. */
  private readonly buffers = new WeakMap<Client, Peaks<BufferRow>>();

  constructor(private readonly revision: Revision) {}

  frame(frame: Frame, timeline: TimelineRow): void {
    const { surface, client, record } = frame;
    const { intervalMs, shownIntervalMs = 0, pauseMs = 0, input } = record;
    if (!this.buffers.has(client)) this.sampleBuffers(client, frame.timeMs);
    const series = this.frames.get(surface) ?? this.admit(surface);
    if (!series) return;
    const slowInputMs = input?.why ? (input.totalMs ?? input.appMs) : 0;
    series.peaks.add({ heightMs: Math.max(intervalMs ?? pauseMs, shownIntervalMs, slowInputMs), timeline });
    if (intervalMs === undefined) return;
    const bin = Math.floor(Math.log2(Math.max(SHORTEST_BINNED_MS, intervalMs)) * BINS_PER_DOUBLING);
    series.bins.set(bin, (series.bins.get(bin) ?? 0) + 1);
  }

  sampleBuffers(client: Client, timeMs: number): void {
    if (client.peakBuffers === 0 || !client.complete || client.ending) return;
    const { count, held, bytes } = bufferTotals(client.buffers);
    const peaks =
      this.buffers.get(client) ?? new Peaks<BufferRow>(MAX_BUFFER_ROWS, (row) => row[1], this.revision);
    this.buffers.set(client, peaks);
    peaks.add([Math.round(timeMs), count, held, bytes]);
  }

  /** Enforces the bounds that all charts share. */
  thin(clients: readonly Client[]): void {
    thin(
      [...this.frames.values()].map(({ peaks }) => peaks),
      MAX_ROWS,
    );
    thin(
      clients.flatMap((client) => this.buffers.get(client) ?? []),
      MAX_BUFFER_ROWS_IN_ALL,
    );
  }

  chart(surface: Surface, since: number): WindowData['chart'] {
    const series = this.frames.get(surface);
    if (!series) return undefined;
    const { offset, rows } = series.peaks.since(since);
    return {
      stride: series.peaks.stride,
      frames: { offset, rows: rows.map(({ timeline }) => timeline) },
      bins: [...series.bins].sort(([a], [b]) => a - b).map(([bin, n]): Bin => [edge(bin), edge(bin + 1), n]),
    };
  }

  bufferRows(client: Client, since: number): Tail<BufferRow> {
    return this.buffers.get(client)?.since(since) ?? { offset: 0, rows: [] };
  }

  /** When full, it evicts the destroyed surface that drew least. */
  private admit(surface: Surface): ChartSeries | undefined {
    if (this.seen.has(surface)) return undefined;
    this.seen.add(surface);
    if (this.frames.size >= MAX_CHARTED_SURFACES) {
      const [least] = [...this.frames.keys()]
        .filter(({ ended }) => ended)
        .sort((a, b) => a.frames - b.frames);
      if (!this.frames.delete(least)) return undefined;
    }
    const series: ChartSeries = {
      peaks: new Peaks(MAX_ROWS_PER_SURFACE, ({ heightMs }) => heightMs, this.revision),
      bins: new Map(),
    };
    this.frames.set(surface, series);
    return series;
  }
}
