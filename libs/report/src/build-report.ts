import type { SinkContext } from '@wlhax/core';
import type { ScenarioResult } from '@wlhax/model';
import type { Baseline } from './baseline/baseline';
import { compare } from './baseline/comparison';
import type { BudgetSink } from './budget/budget-sink';
import { observe } from './data/observed';
import type { Report } from './data/report-types';
import { decideOutcome } from './outcome';

/** What a run is checked against. Each is read only when a report is built. */
export interface Criteria {
  readonly baseline?: Baseline;
  /** It must be among the session's sinks. */
  readonly budgets?: BudgetSink;
  readonly checks?: readonly ScenarioResult[];
  /** The session is still running, so missing figures may yet come. */
  readonly running?: boolean;
}

export function buildReport(session: SinkContext, criteria: Criteria = {}): Report {
  const { baseline, budgets, checks, running = false } = criteria;
  const observed = observe(session);
  const results = {
    baseline: baseline && compare(baseline, observed),
    budgets: budgets?.results(observed),
    checks,
  };
  const { version, pictures, ...rest } = observed;
  return {
    version,
    outcome: decideOutcome({ ...observed, ...results }, running),
    ...rest,
    ...results,
    pictures,
  };
}
