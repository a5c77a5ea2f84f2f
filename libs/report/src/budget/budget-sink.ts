import type { Sink, SinkContext } from '@wlhax/core';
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
} from '../data/figures';
import { clientReport } from '../data/observed';
import type { BudgetReport, ClientReport, Observed } from '../data/report-types';
import type { Budget } from './budget';
import { describeWindow, mostRelevant, type BudgetResult } from './budget-result';
import { checkMultiple } from './multiples';
import { checkStep } from './step-budget';

/** A frame that never came exceeds any bound, although it is in no interval and no count. */
const BROKEN_BY_A_HANG = ['frame.max', 'shown.max', 'stutters'];

interface Reading {
  readonly value: number;
  readonly where?: string;
  readonly samples?: number;
}

/** The figures collected from the clients. */
interface Readings {
  /** The lowest and the highest value. If a budget holds for both, it holds for all. */
  readonly extremes: Map<string, [Reading, Reading]>;
  sawTraffic?: boolean;
  /** A description of a hang, by each figure whose budgets it breaks. */
  readonly hangs: Map<string, string>;
  /** Why no budget can hold for this run. */
  invalidBecause?: string;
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
    readings.invalidBecause ??= `the figures of ${client.app} have a gap (${client.incompleteBecause})`;
  if (client.ending?.compositorGone) readings.invalidBecause ??= 'the compositor went away';
  for (const [name, figure] of CLIENT_FIGURES) read(name, figure, client, client.app);
  for (const window of windowsOf(client))
    for (const [name, figure] of WINDOW_FIGURES)
      if (figure.unit !== 'count') read(name, figure, window, describeWindow(window, name));
  for (const surface of client.surfaces) {
    if (surface.hangMs === undefined || surface.role === 'cursor') continue;
    const words = `a frame of ${describeWindow({ client, surface })} had not come after ${formatMs(surface.hangMs)}`;
    for (const name of [...BROKEN_BY_A_HANG, `stutters.${surface.hangBlame}`])
      readings.hangs.set(name, words);
    if (!surface.unansweredInput) continue;
    const { kind, count } = surface.unansweredInput;
    const unanswered = `${describeWindow({ client, surface })} never answered ${counted(count, 'input')}`;
    for (const name of ['input.max', `input.${kind}.max`]) readings.hangs.set(name, unanswered);
  }
}

/**
 * Checks budgets. A figure that each surface or client has must hold for every one of them. The figures are read as
 * each client ends, because the model forgets old clients.
 */
export class BudgetSink implements Sink {
  readonly name = 'budget';
  private session!: SinkContext;
  private readonly ended: Readings = { extremes: new Map(), hangs: new Map() };
  /** Counts over all windows. A count that could not be observed has no entry. */
  private readonly totals = new Map<string, number>();

  constructor(
    private readonly budgets: readonly Budget[],
    private readonly baseline?: Baseline,
  ) {}

  start(session: SinkContext): void {
    this.session = session;
  }

  event(event: ModelEvent): void {
    if (event.type === 'frame') this.countFrame(event);
    else if (event.type === 'presentation') this.countPresentation(event);
    else if (event.type === 'disconnect') readClient(this.ended, clientReport(event.client));
  }

  /** The results for the run so far. */
  results(run: Observed): BudgetReport[] {
    const readings = structuredClone(this.ended);
    for (const client of run.clients) if (client.endedMs === undefined) readClient(readings, client);
    const failed = this.session.failedSinks.includes(this) ? 'the budgets could not be checked' : undefined;
    const invalidBecause = failed ?? readings.invalidBecause ?? (run.truncated && 'the input was cut short');
    return this.budgets.map((budget) => {
      const { holds, detail, ...values } = this.check(budget, run, readings);
      const hang = budget.step === undefined ? readings.hangs.get(budget.figure) : undefined;
      return {
        budget: budget.text,
        held: holds === true && !invalidBecause && !hang,
        ...values,
        unit: budget.unit,
        detail: printable(hang ?? (holds === false ? detail : (invalidBecause ?? detail))),
      };
    });
  }

  private check(budget: Budget, run: Observed, { extremes, sawTraffic }: Readings): BudgetResult {
    const { figure, unit, bound, relative } = budget;
    if (budget.step !== undefined) return checkStep(budget, run, this.baseline?.run);
    if (relative)
      return this.baseline
        ? checkMultiple(budget, { before: this.baseline.run, after: run })
        : { holds: undefined, detail: 'there is no baseline' };
    const total = this.totals.get(figure) ?? (sawTraffic ? RUN_FIGURES.get(figure)?.of(run) : undefined);
    const readings: Reading[] = total === undefined ? (extremes.get(figure) ?? []) : [{ value: total }];
    const holds = ({ value }: Reading): boolean => budget.compare(value, bound);
    const shown = mostRelevant(readings, holds, ({ value }) => Math.abs(value - bound));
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
