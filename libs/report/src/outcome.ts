/** Whether the run went well. Every summary, page and report starts with this, and none decides it separately. */
import {
  askedToEnd,
  counted,
  isFailure,
  isNewFailure,
  type ScenarioResult,
  type Severity,
} from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { listed } from './data/listed';
import type { CommandReport, Outcome, Report } from './data/report-types';

/** Per kind. The rest are only counted. */
const MAX_REASONS = 5;

type Run = Omit<Report, 'outcome'>;
type Reasons = (run: Run, running: boolean) => string[];

/** Such as `foot was killed by SIGSEGV`. */
export function commandEnding({ program, status, signal, failure, byWlhax }: CommandReport): string {
  if (failure !== undefined) return `${program} could not start: ${failure}`;
  if (byWlhax) return `${program} was ended by wlhax`;
  if (signal !== undefined) return `${program} was killed by ${signal}`;
  return status === undefined ? `${program} is still running` : `${program} exited with status ${status}`;
}

function failed(command: CommandReport): boolean {
  return command.failure !== undefined || (Boolean(command.signal ?? command.status) && !askedToEnd(command));
}

function findingsOf(severity: Severity): Reasons {
  return ({ findings, findingTotals: { [severity]: total } }) => {
    const names = findings.flatMap((one) => (one.severity === severity ? `${one.rule} in ${one.app}` : []));
    return total > 0
      ? [`${counted(total, severity)}: ${names.length > 0 ? listed(names) : 'no longer kept'}`]
      : [];
  };
}

function checksThat(words: string, counts: (check: ScenarioResult) => boolean): Reasons {
  return ({ checks = [] }) => {
    const rows = checks.filter(counts);
    const names = listed(rows.map((row) => row.scenario + (isFailure(row) ? ` (${row.result})` : '')));
    return rows.length > 0 ? [`${counted(rows.length, 'scenario')} ${words}: ${names}`] : [];
  };
}

const FAILURES: readonly Reasons[] = [
  ({ commands = [] }) => commands.filter(failed).map(commandEnding),
  ({ steps = [] }) =>
    steps.flatMap(({ name, error }) =>
      error === undefined ? [] : `the step "${name}" failed: ${error.split('\n')[0]}`,
    ),
  findingsOf('error'),
  checksThat('failed', isNewFailure),
  ({ budgets = [] }, running) =>
    budgets
      .filter(({ held, value }) => !held && !(running && value === undefined))
      .map(({ budget, detail }) => `the budget ${budget} is broken: ${detail}`),
  ({ baseline }) => (baseline?.verdict === 'worse' ? [`against ${baseline.file}: ${baseline.summary}`] : []),
];

/** A run that was not fully observed is not known to be fine. */
const WARNINGS: readonly Reasons[] = [
  findingsOf('warning'),
  checksThat('gave a warning', ({ result, known }) => result === 'warning' && !known),
  checksThat('could not be run', ({ notRun }) => notRun === true),
  ({ clients }, running) => (clients.length === 0 && !running ? ['no client connected'] : []),
  ({ pixels, clients }, running) =>
    pixels?.read === 0 && clients.length > 0 && !running ? ['--pixels could read no frame'] : [],
  ({ truncated }) => (truncated ? ['the input was cut short'] : []),
  ({ clients }) =>
    clients.flatMap(({ app, incompleteBecause }) =>
      incompleteBecause === undefined ? [] : `the figures of ${app} have a gap: ${incompleteBecause}`,
    ),
  // The plain run of a check is too short for its figures to be compared.
  ({ baseline, checks }, running) =>
    baseline && !baseline.verdict && !running && !checks
      ? [`against ${baseline.file}: ${baseline.summary}`]
      : [],
];

export function decideOutcome(run: Run, running: boolean): Outcome {
  const [failures, warnings] = [FAILURES, WARNINGS].map((kinds) =>
    kinds.flatMap((reasonsOf) => {
      const all = [...new Set(reasonsOf(run, running))].map(printable);
      const more = all.length - MAX_REASONS;
      return more > 0 ? [...all.slice(0, MAX_REASONS), `and ${more} more like these`] : all;
    }),
  );
  const status = failures.length > 0 ? 'failed' : warnings.length > 0 ? 'warning' : 'ok';
  return { status, reasons: [...failures, ...warnings] };
}
