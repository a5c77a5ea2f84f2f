import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Surface } from '../state/surface';
import { ClientStats, type ClientFigures } from './figures/client-figures';
import { SurfaceStats, type SurfaceFigures } from './figures/surface-figures';
import { OrderedEvents } from './ordered-events';
import { FrameClassifier } from './frame-classifier';
import { ClientObserver } from './observe/client-observer';
import type { Exchange, Presentation, Release } from './observe/events';
import type { FrameTimeline } from './observe/frame-timeline';
import type { Timing } from './timing';
import { EvidenceView } from './verdict/rule';

interface SurfaceTiming {
  readonly classifier: FrameClassifier;
  readonly stats: SurfaceStats;
}

/** Classifies each frame of one client, adds it to the statistics, and emits the client's timing events in order. */
export class ClientTiming extends ClientObserver {
  private stats: ClientStats | undefined;
  private readonly surfaces = new WeakMap<Surface, SurfaceTiming>();
  private readonly queue: OrderedEvents;

  constructor(private readonly timing: Timing) {
    super(timing);
    this.queue = new OrderedEvents(timing.waiting);
  }

  statsOf(client: Client): ClientStats {
    return (this.stats ??= new ClientStats(client, this.exchanges, this.timing.evidence));
  }

  timingOfSurface(surface: Surface): SurfaceTiming {
    let timingOfSurface = this.surfaces.get(surface);
    if (!timingOfSurface) {
      timingOfSurface = {
        classifier: new FrameClassifier(this.of(surface), this.timing),
        stats: new SurfaceStats(),
      };
      this.surfaces.set(surface, timingOfSurface);
    }
    return timingOfSurface;
  }

  evidence(client: Client): EvidenceView {
    return new EvidenceView(this.timing.evidence, client, this.timing.nowMs);
  }

  event(event: StateEvent): void {
    this.timing.emit(event);
  }

  emitInOrder(make: () => Presentation | Release | Exchange): void {
    this.queue.add(() => (this.count(make()), true), this.timing.nowMs);
  }

  override interrupted(surface: Surface, certain: boolean): void {
    if (certain) this.extendFinalPause(surface);
    super.interrupted(surface, certain);
  }

  override retired(surface: Surface): void {
    this.extendFinalPause(surface);
    super.retired(surface);
    this.surfaces.get(surface)?.stats.end();
  }

  /** Called about once a second. */
  tick(client: Client, timeMs: number): void {
    this.queue.flush(timeMs);
    for (const surface of client.surfaces) {
      const last = this.surfaceObservers.get(surface)?.last;
      if (last) this.timingOfSurface(surface).stats.updateFps(timeMs, surface.frames, last.timeMs);
    }
    this.checkForHangs(client, false);
  }

  /** Call when no more of the client's messages will be processed. */
  finish(client: Client): void {
    this.queue.flush(Infinity);
    if (client.complete) this.checkForHangs(client, true);
    this.timing.evidence.forget(client);
  }

  protected committed(timeline: FrameTimeline): void {
    const { surface, timeMs } = timeline;
    const timingOfSurface = this.timingOfSurface(surface);
    if (surface.frames === 1) timingOfSurface.stats.updateFps(timeMs, 1, timeMs);
    timingOfSurface.stats.committed(timeMs);
    this.queue.add((nowMs) => this.classifyFrame(timingOfSurface, timeline, nowMs), timeMs);
  }

  private extendFinalPause(surface: Surface): void {
    if (
      surface.client.complete &&
      this.surfaceObservers.get(surface)?.sinceLastFrame()?.interrupted === false
    )
      this.surfaces.get(surface)?.stats.stillShown(this.timing.nowMs);
  }

  private checkForHangs(client: Client, final: boolean): void {
    const { timing } = this;
    if (timing.nowMs < timing.fromMs) return;
    for (const surface of client.surfaces) {
      const timingOfSurface = this.surfaces.get(surface);
      this.extendFinalPause(surface);
      const hang = timingOfSurface && (timingOfSurface.stats.hang = timingOfSurface.classifier.hang(final));
      if (hang) this.queue.add(() => (timing.emit(hang), true), timing.nowMs);
    }
  }

  private count(event: Presentation | Release | Exchange): void {
    if (event.type === 'presentation')
      this.timingOfSurface(event.frame.surface).stats.countPresentation(event);
    else this.statsOf(event.client).count(event);
    this.timing.emit(event);
  }

  /**
   * Returns false while the frame must wait for evidence. Catches its own errors, because it may run while another
   * client's message is processed.
   */
  private classifyFrame(
    { classifier, stats }: SurfaceTiming,
    timeline: FrameTimeline,
    nowMs: number,
  ): boolean {
    const { timing } = this;
    const { frame, record, surface } = timeline;
    const { client } = surface;
    try {
      if (!classifier.classify(timeline, nowMs)) return false;
      if (timeline.timeMs < timing.fromMs) return true;
      if (record.late) record.normal = stats.normal;
      stats.count(record);
      if (record.input) this.statsOf(client).countInput(record.input);
      timing.emit(frame);
      const input = classifier.answeredInput && this.exchanges.inputToCommit(classifier.answeredInput, frame);
      if (input) this.count(input);
    } catch (error) {
      this.queue.clear();
      timing.fail(client, error);
    }
    return true;
  }
}

/** Every client's observer is a `ClientTiming`. */
export function timingOf(client: Client): ClientTiming {
  return client.observer as ClientTiming;
}

export function surfaceFigures(surface: Surface): SurfaceFigures {
  return timingOf(surface.client).timingOfSurface(surface).stats;
}

export function clientFigures(client: Client): ClientFigures {
  return timingOf(client).statsOf(client);
}
