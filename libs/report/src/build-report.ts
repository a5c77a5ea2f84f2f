import type { Session } from '@wlhax/core';
import type { Check } from '@wlhax/model';
import type { Baseline } from '../baseline/baseline';
import { compare } from '../baseline/comparison';
import type { BudgetSink } from '../budget/budget-sink';
import { observe } from './observed';
import { decideOutcome } from './outcome';
import type { Report } from './report-types';

/** What a run is held against. Each is read only when a report is built. */
export interface Criteria {
  readonly baseline?: Baseline;
  /** It must be among the session's sinks. */
  readonly budgets?: BudgetSink;
  readonly checks?: readonly Check[];
  /** The session goes on, so what has not been seen may yet come. */
  readonly running?: boolean;
}

export function buildReport(session: Session, criteria: Criteria = {}): Report {
  const { baseline, budgets, checks, running = false } = criteria;
  const observed = observe(session);
  const judged = {
    baseline: baseline && compare(baseline, observed),
    budgets: budgets?.results(observed),
    checks,
  };
  const { version, ...rest } = observed;
  return { version, outcome: decideOutcome({ ...observed, ...judged }, running), ...rest, ...judged };
}
