import type { Sink, SinkContext } from '@wlhax/core';
import { ReplaySource } from '@wlhax/formats';
import {
  elapsed,
  isExchange,
  isLate,
  latenessMs,
  surfaceFigures,
  type Client,
  type Exchange,
  type Frame,
  type Hang,
  type Model,
  type ModelEvent,
  type Release,
  type Surface,
} from '@wlhax/model';
import { originOf } from '@wlhax/model/state';
import { LiveSource } from '@wlhax/proxy';
import { commandEnding, simulatedText, type Baseline, type Report } from '@wlhax/report';
import { objectName, printable, type Message } from '@wlhax/wire';
import { pageHtml } from './html';
import { LateDetails } from './late-details';
import { Overview } from './overview';
import { extentOf, packTimeline, type HangData, type PageOrigin, type PageData } from './page-data';
import { printableCopy } from './page-json';
import { PagePictures } from './page-pictures';
import { Slices } from './slices';

/** The time that is kept before and after anything of interest. */
const CONTEXT_MS = 50;
/** Feedback arrives a little after the time that it reports. */
const FEEDBACK_MS = 2;
/** A start-up, and the moment of a finding, get the priority of a frame that was this late. */
const LANDMARK_PRIORITY_MS = 1000;
const MAX_STARTUP_MS = 2000;

function hangOf(surface: Surface): HangData | undefined {
  const { hang } = surfaceFigures(surface);
  return hang && printableCopy({ ...hang, type: undefined, client: undefined, surface: undefined });
}

/** The page has its own lists of the late frames and the pictures. */
function reportForPage(report: Report): Report {
  const clients = report.clients.map((client) => ({
    ...client,
    surfaces: client.surfaces.map((surface) => ({ ...surface, lateFrames: [] })),
  }));
  const copy = printableCopy<Report>({ ...report, clients, pictures: undefined });
  // A step's error is printable already, apart from its line breaks.
  return { ...copy, steps: copy.steps?.map((step, at) => ({ ...step, error: report.steps?.[at].error })) };
}

/** Collects what the viewer shows, in bounded memory. One recorder serves every HTML report and the live page. */
export class PageRecorder implements Sink {
  readonly name = 'page';
  private model!: Model;
  private origin!: PageOrigin;
  private readonly revision = { current: 0 };
  private readonly overview = new Overview(this.revision);
  private readonly slices = new Slices(this.revision, () => this.model.clients);
  private readonly late = new LateDetails(this.revision, () =>
    this.model.clients.flatMap(({ drawingSurfaces }) =>
      drawingSurfaces.flatMap((surface) => surfaceFigures(surface).late.all),
    ),
  );
  private readonly pictures: PagePictures;
  private readonly keys = new WeakMap<Surface, string>();
  /** The window that each surface was part of. A destroyed surface no longer knows it. */
  private readonly pictured = new WeakMap<Surface, number>();
  private readonly idUses = new WeakMap<Client, Map<number, number>>();

  constructor(baseline?: Baseline) {
    this.pictures = new PagePictures(this.revision, baseline);
  }

  start({ model, source }: SinkContext): void {
    this.model = model;
    this.origin = printableCopy({
      runId: Math.round(source.info.startedAtMs ?? Date.now()).toString(36),
      display: source instanceof LiveSource ? source.display : undefined,
      replayOf: source instanceof ReplaySource ? source.name : undefined,
    });
  }

  message(message: Message, client: Client): void {
    if (message.timeMs >= this.model.timing.fromMs) this.slices.message(message, client);
  }

  event(event: ModelEvent): void {
    if (event.timeMs < this.model.timing.fromMs) return;
    if (event.type === 'frame') this.frame(event);
    else if (event.type === 'release') this.release(event);
    else if (event.type === 'hang') this.hang(event);
    else if (isExchange(event)) this.exchange(event);
    else if (event.type === 'finding') {
      const timeMs = event.finding.evidence.at(-1)?.timeMs ?? event.timeMs;
      this.slices.prioritise(event.client, timeMs - CONTEXT_MS, timeMs + CONTEXT_MS, LANDMARK_PRIORITY_MS);
    } else if (event.type === 'tick') {
      for (const client of this.model.open.values()) this.overview.sampleBuffers(client, event.timeMs);
      this.overview.thin(this.model.clients);
    }
  }

  /** One file that loads nothing. */
  html(report: Report): string {
    this.overview.thin(this.model.clients);
    return pageHtml(this.changes(report, 'report', 0).data);
  }

  /** The changes since a revision, where 0 means everything, and the revision to request next. */
  changes(report: Report, state: PageData['state'], since: number): { data: PageData; next: number } {
    const { listed, rows } = this.late.since(since);
    const data: PageData = {
      state,
      origin: state === 'report' ? { runId: this.origin.runId } : this.origin,
      report: reportForPage(report),
      words: printableCopy({
        simulated: simulatedText(report),
        endings: (report.commands ?? []).flatMap((one) =>
          one.endedMs === undefined ? [] : [[commandEnding(one), one.endedMs] as const],
        ),
      }),
      clients: this.model.clients.map((client) => ({
        buffers: this.overview.bufferRows(client, since),
        ...this.slices.data(client, since),
        windows: client.drawingSurfaces.map((surface) => ({
          key: this.keyOf(surface),
          surfaceKey: surface.object.ordinal,
          pictured: this.pictured.get(surface) ?? surface.number,
          late: surfaceFigures(surface).late.all.flatMap((one) => (listed.has(one) ? one.sequence : [])),
          ended: !surface.ended ? undefined : surface.object.destroyed ? 'destroyed' : 'disconnected',
          hang: hangOf(surface),
          chart: this.overview.chart(surface, since),
        })),
      })),
      late: { rows },
      pictures: this.pictures.since(since, this.model.pictures.all, report),
    };
    return { data, next: ++this.revision.current };
  }

  private frame(frame: Frame): void {
    const { client, record } = frame;
    const { input } = record;
    const [key, timeline] = [
      this.keyOf(frame.surface),
      packTimeline(input?.why ? printableCopy(record) : record),
    ];
    this.overview.frame(frame, timeline);
    this.slices.frame(client, frame.timeMs, key, timeline);
    if (!record.late && !input?.why) return;
    const [fromMs, toMs] = extentOf(record);
    const priority = isLate(record) ? Math.max(1, latenessMs(record)) : toMs - fromMs;
    this.slices.prioritise(client, fromMs - CONTEXT_MS, toMs + CONTEXT_MS, priority);
    if (isLate(record))
      this.late.add(key, record, frame, this.slices.messages(client, elapsed(0, fromMs), toMs + FEEDBACK_MS));
  }

  private hang({ client, timeMs, sinceMs }: Hang): void {
    this.slices.prioritise(client, sinceMs - CONTEXT_MS, sinceMs + CONTEXT_MS, timeMs - sinceMs);
  }

  private release({ client, timeMs, heldMs, buffer, frame }: Release): void {
    const surface = frame?.surface ?? buffer.surface;
    const window = surface ? this.keyOf(surface) : null;
    const startMs = elapsed(heldMs, timeMs);
    this.slices.span(client, timeMs, ['buffer', startMs, heldMs, objectName(buffer.object), window]);
  }

  private exchange(exchange: Exchange): void {
    const { type, client, timeMs, startMs, durationMs, answered, silent, messages } = exchange;
    if (type === 'startup')
      return this.slices.prioritise(
        client,
        Math.max(startMs, timeMs - MAX_STARTUP_MS),
        timeMs,
        LANDMARK_PRIORITY_MS,
      );
    const [request] = messages;
    const name = request ? printable(`${request.object.interface}.${request.spec.name}`) : type;
    const label = `${name}${answered ? '' : ', never answered'}${answered && silent === false ? ', not waited for' : ''}`;
    this.slices.span(client, timeMs, [type, startMs, durationMs, label, null]);
  }

  private keyOf(surface: Surface): string {
    let key = this.keys.get(surface);
    if (key !== undefined) return key;
    const { client, id } = surface;
    const uses = this.idUses.get(client) ?? new Map<number, number>();
    const use = (uses.get(id) ?? 0) + 1;
    this.idUses.set(client, uses.set(id, use));
    key = `${client.id}.${id}${use > 1 ? `.${use}` : ''}`;
    this.keys.set(surface, key);
    this.pictured.set(surface, originOf(surface).window.number);
    return key;
  }
}
