import type { Session, Sink } from '@wlhax/core';
import { SEVERITIES, timerOf, timingOf, type Client, type Distribution, type ModelEvent } from '@wlhax/model';
import { objectName, printable } from '@wlhax/wire';
import type { Budget, Figure } from './budget';

/** Fewer intervals are no animation, and say nothing about pacing. */
const MIN_INTERVALS = 8;

interface Reading {
  readonly value: number;
  readonly where: string;
}

export interface Verdict {
  readonly held: boolean;
  readonly text: string;
}

/** Checks budgets. A figure that each surface or client has must hold for every one of them. */
export class BudgetSink implements Sink {
  readonly name = 'budget';
  private session!: Session;
  /** The lowest and the highest reading: if both hold, all do. */
  private readonly extremes = new Map<Figure, [Reading, Reading]>();
  private readonly stutters = { client: 0, compositor: 0, unknown: 0 };
  private animated = false;
  private sawTraffic = false;
  private gap: string | undefined;

  constructor(private readonly budgets: readonly Budget[]) {}

  start(session: Session): void {
    this.session = session;
  }

  event(event: ModelEvent): void {
    if (event.type === 'frame' && event.usualMs !== undefined && event.surface.role !== 'cursor') {
      this.animated = true;
      if (event.stutter) this.stutters[event.stutter]++;
    }
    if (event.type === 'incomplete')
      this.gap ??= `the figures of ${event.client.app} have a gap (${event.reason})`;
    if (event.type === 'disconnect') this.readClient(event.client);
  }

  stop(): void {
    const { client, compositor, unknown } = this.stutters;
    const findings = this.session.model.findings.list();
    if (this.animated) {
      this.read('stutters', client + compositor + unknown);
      this.read('stutters.client', client);
      this.read('stutters.compositor', compositor);
    }
    if (!this.sawTraffic) return;
    this.read('findings', findings.length);
    for (const severity of SEVERITIES)
      this.read(`findings.${severity}`, findings.filter((one) => one.severity === severity).length);
  }

  /** After the session has ended. */
  verdicts(): Verdict[] {
    return this.budgets.map((budget) => {
      const readings = this.extremes.get(budget.figure) ?? [];
      const broken = readings.find(({ value }) => !budget.holds(value));
      const shown =
        broken ??
        readings
          .toSorted((a, b) => Math.abs(a.value - budget.bound) - Math.abs(b.value - budget.bound))
          .at(0);
      const held = shown !== undefined && !broken && this.gap === undefined;
      const measured = shown
        ? `${budget.format(shown.value)}${shown.where && ` in ${shown.where}`}`
        : 'nothing was measured';
      const detail = broken ? measured : (this.gap ?? measured);
      return { held, text: printable(`budget ${budget.text} ${held ? 'held' : 'BROKEN'}: ${detail}`) };
    });
  }

  private readClient(client: Client): void {
    const { app } = client;
    const { exchanges } = timingOf(client);
    this.sawTraffic ||= client.traffic.request.messages > 0;
    this.readQuantiles('roundtrip', exchanges.durations.roundtrip, app);
    this.read('startup', exchanges.startup?.durationMs, app);
    this.read('buffers', client.peakBuffers || undefined, app);
    for (const surface of client.drawingSurfaces) {
      const { role, object } = surface;
      const timer = timerOf(surface);
      if (timer.intervals.count < MIN_INTERVALS || role === 'cursor') continue;
      this.readQuantiles('frame', timer.intervals, `${app} ${objectName(object)}`);
      this.read('fps', timer.meanFps, `${app} ${objectName(object)}`);
    }
  }

  private readQuantiles(subject: 'frame' | 'roundtrip', distribution: Distribution, where: string): void {
    for (const percent of [50, 90, 95, 99] as const)
      this.read(`${subject}.p${percent}`, distribution.percentile(percent), where);
    this.read(`${subject}.max`, distribution.max, where);
  }

  private read(figure: Figure, value: number | undefined, where = ''): void {
    if (value === undefined) return;
    const reading = { value, where };
    const [low, high] = this.extremes.get(figure) ?? [reading, reading];
    this.extremes.set(figure, [value < low.value ? reading : low, value > high.value ? reading : high]);
  }
}
