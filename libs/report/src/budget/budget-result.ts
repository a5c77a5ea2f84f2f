import { isLowerBound, type MeasuredWindow } from '../data/figures';
import type { BudgetReport } from '../data/report-types';

/** The result of checking one budget. */
export interface BudgetResult extends Pick<BudgetReport, 'value' | 'baselineValue' | 'detail'> {
  /** Undefined if there was nothing to check it against. */
  readonly holds: boolean | undefined;
}

export function describeWindow(window: MeasuredWindow, figure = ''): string {
  return `${window.client.app} wl_surface#${window.surface.id}${isLowerBound(figure, window) ? ' (a lower bound)' : ''}`;
}

/** A reading that breaks the budget, or else the one that comes closest to that. */
export function mostRelevant<Reading>(
  readings: readonly Reading[],
  holds: (reading: Reading) => boolean,
  distance: (reading: Reading) => number,
): Reading | undefined {
  const nearestFirst = readings.toSorted((a, b) => distance(a) - distance(b));
  return nearestFirst.findLast((reading) => !holds(reading)) ?? nearestFirst.at(0);
}
