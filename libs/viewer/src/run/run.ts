import {
  unpackLife,
  type BufferRow,
  type LateData,
  type Life,
  type PageData,
  type Report,
  type Slice,
  type Tail,
} from '@wlhax/exporters/page-data';
import { Subject, type Late } from './subject';

function extended<Row, Item>(items: readonly Item[] = [], tail: Tail<Row>, read: (row: Row) => Item): Item[] {
  return [...items.slice(0, tail.offset), ...tail.rows.map(read)];
}

function lateOf({ window, verdict, life, normal, detail }: LateData): Late {
  return { ...verdict, window, life: unpackLife(life), normal: normal && unpackLife(normal), detail };
}

interface ClientRecords {
  readonly buffers: readonly BufferRow[];
  readonly slices: readonly Slice[];
}

/** All that the page knows of the run at one moment. It lets go of whatever wlhax has let go of. */
export class Run {
  readonly state: PageData['state'];
  readonly report: Report;
  /** The most troubled first. */
  readonly subjects: readonly Subject[];
  private readonly late: readonly Late[];
  private readonly clients = new Map<number, ClientRecords>();
  private readonly overviews = new Map<string, readonly Life[]>();

  /** @param before What the data adds to, unless it is whole. */
  constructor(data: PageData, before?: Run) {
    const { report } = data;
    this.state = data.state;
    this.report = report;
    this.late = extended(before?.late, data.late, lateOf);
    const lateByWindow = new Map<string, Late[]>();
    for (const late of this.late.toSorted((a, b) => a.sequence - b.sequence))
      if (!lateByWindow.get(late.window)?.push(late)) lateByWindow.set(late.window, [late]);

    const subjects = report.clients.flatMap((client, index) => {
      const { buffers, kept, slices, sliceCount, windows } = data.clients[index];
      const earlier = before?.clients.get(client.id);
      const known = new Map([...(earlier?.slices ?? []), ...slices].map((slice) => [slice.index, slice]));
      const records = {
        buffers: extended(earlier?.buffers, buffers, (row) => row),
        slices: kept.flatMap(([first, last]) =>
          Array.from({ length: last - first + 1 }, (_, at) => known.get(first + at) ?? []).flat(),
        ),
      };
      this.clients.set(client.id, records);
      const shared = { ...records, client, sliceCount, fromMs: this.fromMs, toMs: report.durationMs };
      if (windows.length === 0) return new Subject({ ...shared, key: String(client.id), late: [] });
      return windows.map(({ key, chart, hang }, at) => {
        const overview = chart && extended(before?.overviews.get(key), chart.frames, unpackLife);
        if (overview) this.overviews.set(key, overview);
        const [surface, late] = [client.surfaces[at], lateByWindow.get(key) ?? []];
        return new Subject({
          ...shared,
          key,
          surface,
          late,
          hang,
          chart: overview && { stride: chart.stride, bins: chart.bins, overview },
        });
      });
    });
    const grave = new Set(report.findings.flatMap((one) => (one.severity === 'info' ? [] : one.client)));
    const trouble = ({ client, late }: Subject): number =>
      Number(late.length > 0) + Number(grave.has(client.id));
    const frames = ({ surface }: Subject): number => surface?.frames ?? 0;
    this.subjects = subjects.sort((a, b) => trouble(b) - trouble(a) || frames(b) - frames(a));
  }

  get fromMs(): number {
    return Math.min(this.report.fromMs ?? 0, this.report.durationMs);
  }

  /** The client's window of that surface id, or else its first. */
  subjectOf(clientId: number, surfaceId?: number): Subject | undefined {
    const ofClient = this.subjects.filter(({ client }) => client.id === clientId);
    return ofClient.find(({ surface }) => surface?.id === surfaceId) ?? ofClient[0];
  }
}
