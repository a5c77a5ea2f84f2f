import { thousandths } from '@wlhax/model';
import { changesOf, type JudgedChange } from '../baseline/changes';
import { matchWindows, type Pair } from '../baseline/matching';
import {
  CLIENT_FIGURES,
  formatFigure,
  RUN_FIGURES,
  WINDOW_FIGURES,
  type Figure,
  type MeasuredClient,
  type MeasuredRun,
  type MeasuredWindow,
} from '../data/figures';
import { listed } from '../data/listed';
import type { Budget } from './budget';
import { describeWindow, mostRelevant, type BudgetResult } from './budget-result';

interface Reading extends Partial<Pair<number>> {
  readonly where: string;
  /** Why the change may be chance. */
  readonly doubt?: string;
}

function doubtOf(change: JudgedChange | undefined): string | undefined {
  if (change?.doubt === 'too-few-frames') return 'the runs are too short to rule out chance';
  return change?.verdict === 'noise' ? 'that is within the noise' : undefined;
}

/** Returns a string that says why, if there are no readings. */
function windowReadings(
  name: string,
  figure: Figure<MeasuredWindow>,
  runs: Pair<MeasuredRun>,
): Reading[] | string {
  const { pairs, onlyBefore, onlyAfter } = matchWindows(runs);
  const [before, after] = [onlyBefore, onlyAfter].map((windows) =>
    listed(windows.map(({ client, surface }) => `${client.app} ${surface.role}`)),
  );
  if (pairs.length === 0)
    return `no window that animated or took input is in both runs (baseline: ${before}; this run: ${after})`;
  return pairs.map((pair) => ({
    before: figure.of(pair.before),
    after: figure.of(pair.after),
    where: describeWindow(pair.after, name),
    doubt: doubtOf(changesOf(pair).find(({ figure }) => figure === name)),
  }));
}

/** An app may connect any number of times, so its highest figure is used. */
function appReadings(figure: Figure<MeasuredClient>, runs: Pair<MeasuredRun>): Reading[] | string {
  const [before, after] = [runs.before, runs.after].map(({ clients }) => {
    const highest = new Map<string, number | undefined>();
    for (const client of clients) {
      const [known, value] = [highest.get(client.app), figure.of(client)];
      highest.set(client.app, value === undefined ? known : Math.max(value, known ?? 0));
    }
    return highest;
  });
  const apps = [...after.keys()].filter((app) => before.has(app));
  if (apps.length === 0)
    return `no app is in both runs (baseline: ${listed(before.keys())}; this run: ${listed(after.keys())})`;
  return apps.map((app) => ({ before: before.get(app), after: after.get(app), where: app }));
}

function readingsOf(name: string, runs: Pair<MeasuredRun>): Reading[] | string {
  const [ofWindow, ofClient, ofRun] = [
    WINDOW_FIGURES.get(name),
    CLIENT_FIGURES.get(name),
    RUN_FIGURES.get(name),
  ];
  if (ofWindow) return windowReadings(name, ofWindow, runs);
  if (ofClient) return appReadings(ofClient, runs);
  const after = runs.after.clients.length > 0 ? ofRun?.of(runs.after) : undefined;
  return [{ before: ofRun?.of(runs.before), after, where: '' }];
}

/** Checks a budget such as `frame.p99<=1.2x` for each window or app that both runs have. */
export function checkMultiple(budget: Budget, runs: Pair<MeasuredRun>): BudgetResult {
  const { figure, unit, bound, allowance } = budget;
  const readings = readingsOf(figure, runs);
  if (typeof readings === 'string') return { holds: undefined, detail: readings };
  const holds = ({ before, after }: Pair<number>): boolean =>
    budget.compare(after, thousandths(bound * before + allowance));
  const ratio = ({ before, after }: Pair<number>): number => (before === after ? 1 : after / before);
  const shown = mostRelevant(
    readings.filter(
      (one): one is Reading & Pair<number> => one.before !== undefined && one.after !== undefined,
    ),
    holds,
    (reading) => Math.abs(ratio(reading) - bound),
  );
  if (!shown) {
    const lacking = readings.some(({ after }) => after !== undefined) ? 'the baseline' : 'this run';
    return { holds: undefined, detail: `${lacking} has no ${figure}` };
  }
  const { before, after, where, doubt } = shown;
  const parts = [
    `${formatFigure(after, unit)} against ${formatFigure(before, unit)}`,
    before > 0 && ` (${ratio(shown).toFixed(2)}x)`,
    where && ` in ${where}`,
    doubt && !holds(shown) && `, though ${doubt}`,
  ];
  return { holds: holds(shown), value: after, baselineValue: before, detail: parts.filter(Boolean).join('') };
}
