import type { Client } from '../state/client';
import type { StateEvent } from '../state/events';
import type { Surface } from '../state/surface';
import { ClientTally, type ClientFigures } from './figures/client-figures';
import { SurfaceTally, type SurfaceFigures } from './figures/surface-figures';
import { HeldEvents } from './held-events';
import { Judge } from './judge';
import { ClientWatch } from './observe/client-watch';
import type { Exchange, Presentation, Release } from './observe/events';
import type { Life } from './observe/life';
import type { Timing } from './timing';
import { Witness } from './verdict/rule';

interface Judged {
  readonly judge: Judge;
  readonly tally: SurfaceTally;
}

/** Passes what is observed of one client through the verdict to its figures, and keeps its events in order. */
export class ClientTiming extends ClientWatch {
  private tally: ClientTally | undefined;
  private readonly surfaces = new WeakMap<Surface, Judged>();
  private readonly held: HeldEvents;

  constructor(private readonly timing: Timing) {
    super(timing);
    this.held = new HeldEvents(timing.waiting);
  }

  tallyOf(client: Client): ClientTally {
    return (this.tally ??= new ClientTally(client, this.exchanges, this.timing.evidence));
  }

  judged(surface: Surface): Judged {
    let judged = this.surfaces.get(surface);
    if (!judged) {
      judged = { judge: new Judge(this.of(surface), this.timing), tally: new SurfaceTally() };
      this.surfaces.set(surface, judged);
    }
    return judged;
  }

  witness(client: Client): Witness {
    return new Witness(this.timing.evidence, client, this.timing.nowMs);
  }

  event(event: StateEvent): void {
    this.timing.emit(event);
  }

  saw(make: () => Presentation | Release | Exchange): void {
    this.held.add(() => (this.count(make()), true), this.timing.nowMs);
  }

  override retired(surface: Surface): void {
    super.retired(surface);
    this.surfaces.get(surface)?.tally.end();
  }

  /** About once a second. */
  tick(client: Client, timeMs: number): void {
    this.held.release(timeMs);
    for (const surface of client.surfaces) {
      const last = this.watches.get(surface)?.last;
      if (last) this.judged(surface).tally.updateFps(timeMs, surface.frames, last.timeMs);
    }
    this.lookForHangs(client);
  }

  /** No more of its messages will be followed. */
  finish(client: Client): void {
    this.held.release(Infinity);
    if (client.complete) this.lookForHangs(client);
    this.timing.evidence.forget(client);
  }

  protected committed(life: Life): void {
    const { surface, timeMs } = life;
    const judged = this.judged(surface);
    if (surface.frames === 1) judged.tally.updateFps(timeMs, 1, timeMs);
    judged.tally.hang = undefined;
    this.held.add((nowMs) => this.conclude(judged, life, nowMs), timeMs);
  }

  private lookForHangs(client: Client): void {
    const { timing } = this;
    if (timing.nowMs < timing.fromMs) return;
    for (const surface of client.surfaces) {
      const judged = this.surfaces.get(surface);
      const hang = judged && (judged.tally.hang = judged.judge.hang());
      if (hang) this.held.add(() => (timing.emit(hang), true), timing.nowMs);
    }
  }

  private count(event: Presentation | Release | Exchange): void {
    if (event.type === 'presentation') this.judged(event.frame.surface).tally.countPresentation(event);
    else this.tallyOf(event.client).count(event);
    this.timing.emit(event);
  }

  /** Returns false while the frame has to wait. This may run in another client's turn, which a fault must not touch. */
  private conclude({ judge, tally }: Judged, life: Life, nowMs: number): boolean {
    const { timing } = this;
    const { frame, record, surface } = life;
    const { client } = surface;
    try {
      if (!judge.judge(life, nowMs)) return false;
      if (life.timeMs < timing.fromMs) return true;
      if (record.late) record.normal = tally.normal;
      tally.count(record);
      if (record.input) this.tallyOf(client).countInput(record.input);
      timing.emit(frame);
      const input = judge.answered && this.exchanges.inputToCommit(judge.answered, frame);
      if (input) this.count(input);
    } catch (error) {
      this.held.clear();
      timing.fail(client, error);
    }
    return true;
  }
}

/** The model gives each client one of these as its observer. */
export function timingOf(client: Client): ClientTiming {
  return client.observer as ClientTiming;
}

export function surfaceFigures(surface: Surface): SurfaceFigures {
  return timingOf(surface.client).judged(surface).tally;
}

export function clientFigures(client: Client): ClientFigures {
  return timingOf(client).tallyOf(client);
}
