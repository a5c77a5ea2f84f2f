import type { Session, Sink } from '@wlhax/core';
import { formatMs, type Client, type Frame, type ModelEvent, type Presentation } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import type { Baseline } from '../baseline/baseline';
import { CLIENT_FIGURES, formatFigure, RUN_FIGURES, WINDOW_FIGURES, windowsOf } from '../report/figures';
import { buildReport, clientReport } from '../report/report-data';
import type { Report } from '../report/report-types';
import type { Budget } from './budget';
import { checkMultiple } from './multiples';
import { NOTHING_MEASURED, placeOf, telling, type Outcome } from './outcome';

/** A frame that never came is later than any bound, though it is in no interval and no count. */
const BROKEN_BY_A_HANG = ['frame.max', 'shown.max', 'stutters'];

interface Reading {
  readonly value: number;
  readonly where: string;
}

export interface Verdict {
  readonly held: boolean;
  readonly text: string;
}

/**
 * Checks budgets. A figure that each surface or client has must hold for every one of them. They are read as each
 * client ends, because the model forgets old clients.
 */
export class BudgetSink implements Sink {
  readonly name = 'budget';
  private session!: Session;
  /** The lowest and the highest reading: if both hold, all do. */
  private readonly extremes = new Map<string, [Reading, Reading]>();
  /** Counts over all windows. One that could not be observed has no entry. */
  private readonly totals = new Map<string, number>();
  private sawTraffic = false;
  private hang: string | undefined;
  /** Why the run can hold no budget. */
  private breakage: string | undefined;

  constructor(
    private readonly budgets: readonly Budget[],
    private readonly baseline?: Baseline,
  ) {}

  start(session: Session): void {
    this.session = session;
  }

  event(event: ModelEvent): void {
    if (event.type === 'frame') this.countFrame(event);
    else if (event.type === 'presentation') this.countPresentation(event);
    else if (event.type === 'disconnect') this.readClient(event.client);
    else if (event.type === 'incomplete')
      this.breakage ??= `the figures of ${event.client.app} have a gap (${event.reason})`;
  }

  /** After the session has ended. */
  verdicts(): Verdict[] {
    const report = buildReport(this.session);
    const failed = this.session.failedSinks.includes(this) ? 'the budgets could not be checked' : undefined;
    const breakage = failed ?? this.breakage ?? (report.truncated && 'the input was cut short');
    return this.budgets.map((budget) => {
      const { holds, detail } = this.check(budget, report);
      const held = holds === true && !breakage;
      const reason = holds === false ? detail : (breakage ?? detail);
      return { held, text: printable(`budget ${budget.text} ${held ? 'held' : 'BROKEN'}: ${reason}`) };
    });
  }

  private check(budget: Budget, report: Report): Outcome {
    const { figure, unit, bound, relative } = budget;
    if (this.hang !== undefined && BROKEN_BY_A_HANG.includes(figure))
      return { holds: false, detail: this.hang };
    if (relative)
      return this.baseline
        ? checkMultiple(budget, { before: this.baseline.run, after: report })
        : { holds: undefined, detail: 'there is no baseline' };
    const total =
      this.totals.get(figure) ?? (this.sawTraffic ? RUN_FIGURES.get(figure)?.of(report) : undefined);
    const readings = total === undefined ? (this.extremes.get(figure) ?? []) : [{ value: total, where: '' }];
    const holds = ({ value }: Reading): boolean => budget.compare(value, bound);
    const shown = telling(readings, holds, ({ value }) => Math.abs(value - bound));
    if (!shown) return NOTHING_MEASURED;
    const value = figure === 'pause.max' && shown.value === 0 ? 'no pause' : formatFigure(shown.value, unit);
    return { holds: holds(shown), detail: shown.where ? `${value} in ${shown.where}` : value };
  }

  private countFrame({ surface, usualMs, stutter }: Frame): void {
    if (surface.role === 'cursor' || (usualMs === undefined && !stutter)) return;
    this.count('stutters', Number(stutter !== undefined));
    this.count('stutters.client', Number(stutter === 'client'));
    this.count('stutters.compositor', Number(stutter === 'compositor'));
  }

  private countPresentation({ frame, discarded, missedRefreshes }: Presentation): void {
    if (frame.surface.role === 'cursor') return;
    this.count('frames.discarded', Number(discarded));
    if (missedRefreshes !== undefined) this.count('refreshes.missed', missedRefreshes);
  }

  private count(figure: string, more: number): void {
    this.totals.set(figure, (this.totals.get(figure) ?? 0) + more);
  }

  private readClient(ended: Client): void {
    const client = clientReport(this.session.model, ended);
    this.sawTraffic ||= client.requests > 0;
    if (ended.ending?.compositorGone) this.breakage ??= 'the compositor went away';
    for (const [name, figure] of CLIENT_FIGURES) this.read(name, figure.of(client), client.app);
    for (const window of windowsOf(client))
      for (const [name, figure] of WINDOW_FIGURES)
        if (figure.unit !== 'count') this.read(name, figure.of(window), placeOf(window));
    for (const surface of client.surfaces)
      if (surface.hangMs !== undefined && surface.role !== 'cursor')
        this.hang ??= `a frame of ${placeOf({ client, surface })} had not come after ${formatMs(surface.hangMs)}`;
  }

  private read(figure: string, value: number | undefined, where: string): void {
    if (value === undefined) return;
    const reading = { value, where };
    const [low, high] = this.extremes.get(figure) ?? [reading, reading];
    this.extremes.set(figure, [value < low.value ? reading : low, value > high.value ? reading : high]);
  }
}
