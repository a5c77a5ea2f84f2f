import { isLowerBound, type Window } from '../report/figures';
import type { BudgetReport } from '../report/report-types';

/** What the figures say of one budget. */
export interface Checked extends Pick<BudgetReport, 'value' | 'baselineValue' | 'detail'> {
  /** Undefined if there was nothing to check it against. */
  readonly holds: boolean | undefined;
}

export function placeOf(window: Window, figure = ''): string {
  return `${window.client.app} wl_surface#${window.surface.id}${isLowerBound(figure, window) ? ' (a lower bound)' : ''}`;
}

/** One that breaks the budget, or else the one that comes nearest to doing so. */
export function telling<Reading>(
  readings: readonly Reading[],
  holds: (reading: Reading) => boolean,
  distance: (reading: Reading) => number,
): Reading | undefined {
  const nearestFirst = readings.toSorted((a, b) => distance(a) - distance(b));
  return nearestFirst.findLast((reading) => !holds(reading)) ?? nearestFirst.at(0);
}
