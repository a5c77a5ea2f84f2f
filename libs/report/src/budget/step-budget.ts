import { thousandths } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { formatFigure, STEP_FIGURES, type MeasuredRun } from '../data/figures';
import { listed } from '../data/listed';
import type { Budget } from './budget';
import { mostRelevant, type BudgetResult } from './budget-result';

/** The figure of each step with the budget's name. Returns a string that says why, if there is none. */
function valuesIn(
  { steps = [] }: MeasuredRun,
  { step = '', figure }: Budget,
  run: string,
): number[] | string {
  const named = steps.filter(({ name }) => name === printable(step));
  if (named.length === 0)
    return `${run} has no such step (its steps: ${listed(steps.map(({ name }) => name))})`;
  if (named.some(({ error }) => error !== undefined)) return `the step failed in ${run}`;
  const values = named.flatMap((one) => STEP_FIGURES.get(figure)?.of(one) ?? []);
  return values.length > 0 ? values : `the step has no ${figure} in ${run}`;
}

/** A budget must hold each time that its step ran. A multiple is one of the baseline's median. */
export function checkStep(budget: Budget, run: MeasuredRun, baseline: MeasuredRun | undefined): BudgetResult {
  const { relative, unit, allowance } = budget;
  const values = valuesIn(run, budget, 'this run');
  if (typeof values === 'string') return { holds: undefined, detail: values };
  const earlier = relative
    ? baseline
      ? valuesIn(baseline, budget, 'the baseline')
      : 'there is no baseline'
    : [];
  if (typeof earlier === 'string') return { holds: undefined, detail: earlier };
  const baselineValue = earlier.sort((a, b) => a - b).at(earlier.length >> 1);
  const bound =
    baselineValue === undefined ? budget.bound : thousandths(budget.bound * baselineValue + allowance);
  const holds = (value: number): boolean => budget.compare(value, bound);
  const value = mostRelevant(values, holds, (one) => Math.abs(one - bound)) ?? values[0];
  const against = baselineValue === undefined ? '' : ` against ${formatFigure(baselineValue, unit)}`;
  return { holds: holds(value), value, baselineValue, detail: formatFigure(value, unit) + against };
}
