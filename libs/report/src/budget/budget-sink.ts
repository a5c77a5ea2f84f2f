import type { Session, Sink } from '@wlhax/core';
import { counted, formatMs, type Frame, type ModelEvent, type Presentation } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import type { Baseline } from '../baseline/baseline';
import {
  CLIENT_FIGURES,
  formatFigure,
  MIN_TAIL_SAMPLES,
  RUN_FIGURES,
  WINDOW_FIGURES,
  windowsOf,
  type Figure,
} from '../report/figures';
import { clientReport } from '../report/observed';
import type { BudgetReport, ClientReport, Observed } from '../report/report-types';
import type { Budget } from './budget';
import { checkMultiple } from './multiples';
import { placeOf, telling, type Checked } from './reading';

/** A frame that never came is later than any bound, though it is in no interval and no count. */
const BROKEN_BY_A_HANG = ['frame.max', 'shown.max', 'stutters'];

interface Reading {
  readonly value: number;
  readonly where?: string;
  readonly samples?: number;
}

/** What has been read of the clients. */
interface Readings {
  /** The lowest and the highest: if both hold, all do. */
  readonly extremes: Map<string, [Reading, Reading]>;
  sawTraffic?: boolean;
  /** By the figure that it breaks. */
  readonly hangs: Map<string, string>;
  /** Why the run can hold no budget. */
  breakage?: string;
}

function readClient(readings: Readings, client: ClientReport): void {
  const { extremes } = readings;
  function read<Subject>(name: string, figure: Figure<Subject>, subject: Subject, where: string): void {
    const value = figure.of(subject);
    if (value === undefined) return;
    const reading = { value, where, samples: figure.samples?.(subject) };
    const [low, high] = extremes.get(name) ?? [reading, reading];
    extremes.set(name, [value < low.value ? reading : low, value > high.value ? reading : high]);
  }
  readings.sawTraffic ||= client.requests > 0;
  if (client.incompleteBecause !== undefined)
    readings.breakage ??= `the figures of ${client.app} have a gap (${client.incompleteBecause})`;
  if (client.ending?.compositorGone) readings.breakage ??= 'the compositor went away';
  for (const [name, figure] of CLIENT_FIGURES) read(name, figure, client, client.app);
  for (const window of windowsOf(client))
    for (const [name, figure] of WINDOW_FIGURES)
      if (figure.unit !== 'count') read(name, figure, window, placeOf(window, name));
  for (const surface of client.surfaces) {
    if (surface.hangMs === undefined || surface.role === 'cursor') continue;
    const words = `a frame of ${placeOf({ client, surface })} had not come after ${formatMs(surface.hangMs)}`;
    for (const name of [...BROKEN_BY_A_HANG, `stutters.${surface.hangBlame}`])
      readings.hangs.set(name, words);
  }
}

/**
 * Checks budgets. A figure that each surface or client has must hold for every one of them. They are read as each
 * client ends, because the model forgets old clients.
 */
export class BudgetSink implements Sink {
  readonly name = 'budget';
  private session!: Session;
  private readonly ended: Readings = { extremes: new Map(), hangs: new Map() };
  /** Counts over all windows. One that could not be observed has no entry. */
  private readonly totals = new Map<string, number>();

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
    else if (event.type === 'disconnect') readClient(this.ended, clientReport(event.client));
  }

  /** Of the run so far. */
  results(run: Observed): BudgetReport[] {
    const readings = structuredClone(this.ended);
    for (const client of run.clients) if (client.endedMs === undefined) readClient(readings, client);
    const failed = this.session.failedSinks.includes(this) ? 'the budgets could not be checked' : undefined;
    const breakage = failed ?? readings.breakage ?? (run.truncated && 'the input was cut short');
    return this.budgets.map((budget) => {
      const { holds, detail, ...values } = this.check(budget, run, readings);
      const hang = readings.hangs.get(budget.figure);
      return {
        budget: budget.text,
        held: holds === true && !breakage && !hang,
        ...values,
        unit: budget.unit,
        detail: printable(hang ?? (holds === false ? detail : (breakage ?? detail))),
      };
    });
  }

  private check(budget: Budget, run: Observed, { extremes, sawTraffic }: Readings): Checked {
    const { figure, unit, bound, relative } = budget;
    if (relative)
      return this.baseline
        ? checkMultiple(budget, { before: this.baseline.run, after: run })
        : { holds: undefined, detail: 'there is no baseline' };
    const total = this.totals.get(figure) ?? (sawTraffic ? RUN_FIGURES.get(figure)?.of(run) : undefined);
    const readings: Reading[] = total === undefined ? (extremes.get(figure) ?? []) : [{ value: total }];
    const holds = ({ value }: Reading): boolean => budget.compare(value, bound);
    const shown = telling(readings, holds, ({ value }) => Math.abs(value - bound));
    if (!shown) return { holds: undefined, detail: 'nothing was measured' };
    const { value, where, samples = Infinity } = shown;
    const parts = [
      figure === 'pause.max' && value === 0 ? 'no pause' : formatFigure(value, unit),
      samples < MIN_TAIL_SAMPLES && ` from ${counted(samples, 'sample')}`,
      where && ` in ${where}`,
    ];
    return { holds: holds(shown), value, detail: parts.filter(Boolean).join('') };
  }

  private countFrame({ surface, record: { usualMs, late } }: Frame): void {
    const stutter = late?.blame;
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
}
