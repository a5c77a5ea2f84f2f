import {
  unpackTimeline,
  type BufferRow,
  type LateData,
  type PageData,
  type Report,
  type Slice,
  type Tail,
} from '@wlhax/exporters/page-data';
import type { Finding, FrameRecord, Picture } from '@wlhax/model';
import { grouped, worstWindowFirst } from './order';
import { WindowModel, type LateFrameModel } from './window-model';

const MAX_LATE_WHILE_READ = 10_000;

function extended<Row, Item>(items: readonly Item[] = [], tail: Tail<Row>, read: (row: Row) => Item): Item[] {
  return [...items.slice(0, tail.offset), ...tail.rows.map(read)];
}

function lateOf({ verdict, timeline, normal, detail }: LateData): LateFrameModel {
  return { ...unpackTimeline(timeline), late: verdict, normal: normal && unpackTimeline(normal), detail };
}

/** Unique among a client's findings. */
export function findingKey({ rule, error, object, surfaceKey }: Finding): string {
  return [rule, error, object, surfaceKey].filter(Boolean).join(' ');
}

interface ClientRecords {
  readonly buffers: readonly BufferRow[];
  readonly slices: readonly Slice[];
}

/** A snapshot of the run. Data that wlhax has dropped is dropped here too. */
export class RunModel {
  readonly state: PageData['state'];
  readonly origin: PageData['origin'];
  readonly report: Report;
  readonly words: PageData['words'];
  /** The worst first. */
  readonly windows: readonly WindowModel[];
  /** In order of time. */
  readonly pictures: readonly Picture[];
  /** For each step, the baseline's picture. */
  readonly picturesBefore: readonly (Picture | undefined)[];
  private readonly baselinePictures: readonly Picture[];
  /** By window key and frame number. */
  private readonly late = new Map<string, ReadonlyMap<number, LateFrameModel>>();
  private readonly clients = new Map<number, ClientRecords>();
  private readonly overviews = new Map<string, readonly FrameRecord[]>();

  /**
   * @param before The snapshot that `data` updates, if `data` has only changes.
   * @param readWindow The key of a window that keeps the late frames which wlhax has dropped.
   */
  constructor(data: PageData, before?: RunModel, readWindow?: string) {
    const { report } = data;
    this.state = data.state;
    this.origin = data.origin;
    this.report = report;
    this.words = data.words;
    const byId = new Map([...(before?.pictures ?? []), ...data.pictures.rows].map((one) => [one.id, one]));
    this.pictures = data.pictures.kept.flatMap((id) => byId.get(id) ?? []);
    this.baselinePictures = data.pictures.baseline ?? before?.baselinePictures ?? [];
    this.picturesBefore = data.pictures.before.map((id) =>
      this.baselinePictures.find((one) => one.id === id),
    );
    const newLate = grouped(data.late.rows, ({ window }) => window);
    const findingsByClient = grouped(report.findings, ({ client }) => client);
    const times = { fromMs: this.fromMs, toMs: report.durationMs, live: data.state === 'live' };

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
      const findings = findingsByClient.get(client.id) ?? [];
      const shared = { ...records, ...times, client, sliceCount };
      if (windows.length === 0) {
        const ended = client.ending && 'disconnected';
        return new WindowModel({ ...shared, key: String(client.id), late: [], findings, ended });
      }
      const drew = new Set<number | undefined>(windows.map(({ surfaceKey }) => surfaceKey));
      return windows.map(({ key, surfaceKey, pictured, chart, hang, late: listed, ended }, at) => {
        const all = new Map(before?.late.get(key));
        for (const row of newLate.get(key) ?? []) all.set(row.verdict.sequence, lateOf(row));
        const keepsAll = key === readWindow && all.size <= MAX_LATE_WHILE_READ;
        const late = (keepsAll ? [...all.keys()].sort((a, b) => a - b) : listed).flatMap(
          (sequence) => all.get(sequence) ?? [],
        );
        this.late.set(key, new Map(late.map((one) => [one.sequence, one])));
        const overview = chart && extended(before?.overviews.get(key), chart.frames, unpackTimeline);
        if (overview) this.overviews.set(key, overview);
        return new WindowModel({
          ...shared,
          key,
          surface: client.surfaces[at],
          surfaceKey,
          late,
          pictures: this.pictures.filter((one) => one.client === client.id && one.window === pictured),
          findings: findings.filter((one) => one.surfaceKey === surfaceKey || !drew.has(one.surfaceKey)),
          hang,
          ended,
          chart: overview && { stride: chart.stride, bins: chart.bins, overview },
        });
      });
    });
    this.windows = worstWindowFirst(subjects);
  }

  get fromMs(): number {
    return Math.min(this.report.fromMs ?? 0, this.report.durationMs);
  }

  /** The most severe first, except that an ongoing hang leads, and in a live run warnings of ended apps come later. */
  get findings(): Finding[] {
    const { findings, clients } = this.report;
    const left = new Set(clients.flatMap(({ id, ending }) => (ending && this.state === 'live' ? id : [])));
    const hung = this.windows.flatMap(({ condition, parts }) => (condition === 'hung' ? parts.findings : []));
    const rank = (finding: Finding): number => {
      if (finding.rule === 'hang' && hung.includes(finding)) return 0;
      return finding.severity === 'info'
        ? 3
        : left.has(finding.client) && finding.severity !== 'error'
          ? 2
          : 1;
    };
    return findings.toSorted((a, b) => rank(a) - rank(b));
  }

  picture(id: number | undefined): Picture | undefined {
    return this.pictures.find((one) => one.id === id);
  }

  /** Its own picture, or else the last one before the freeze or the crash that it reports. */
  pictureOfFinding({ picture, rule, client, timeMs, severity }: Finding): Picture | undefined {
    const own = this.pictures.filter((one) => one.client === client);
    if (rule === 'hang')
      return (
        own.find((one) => one.reason === 'freeze' && one.timeMs >= timeMs) ??
        own.findLast((one) => one.reason === 'freeze')
      );
    const fatal = severity === 'error' && /^(crash|protocol-error)$/.test(rule);
    return fatal ? own.findLast(({ reason }) => reason === 'last') : this.picture(picture);
  }

  /** The window that the finding is about, or else the client's worst. */
  windowOfFinding(finding: Finding): WindowModel | undefined {
    return this.windows.find(({ parts }) => parts.findings.includes(finding));
  }

  /** The client's window with that `surfaceKey`, or else its first. */
  windowOf(clientId: number, surfaceKey?: number): WindowModel | undefined {
    const ofClient = this.windows.filter(({ client }) => client.id === clientId);
    return ofClient.find(({ parts }) => parts.surfaceKey === surfaceKey) ?? ofClient[0];
  }
}
