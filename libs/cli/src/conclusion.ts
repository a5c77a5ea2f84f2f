import type { Session } from '@wlhax/core';
import { buildReport, summaryOf, terminalOf } from '@wlhax/report';
import { ExitStatus } from '@wlhax/runner';
import type { Output } from '@wlhax/sys';
import type { Options } from './options';
import type { Sinks } from './sinks';

/** Prints the summary, unless the table of `--check` replaces it, and returns the exit status. */
export function conclude(
  session: Session,
  options: Options,
  sinks: Sinks,
  status: number,
  stderr: Output,
): number {
  const report = buildReport(session, sinks.criteria);
  const failed = session.failedSinks.length > 0;
  if (!options.check || options.budget || options.baseline)
    stderr.write(summaryOf(report, session.model, terminalOf(stderr, 'stderr')));
  const unwritten = session.failedSinks.map((sink) => 'file' in sink && sink.file);
  for (const file of [...(options.report ?? []), options.trace, options.screenshot])
    if (file !== undefined && !unwritten.includes(file)) stderr.write(`wlhax: wrote ${file}\n`);
  const outcome = report.outcome.status;
  if (options.failOn && (outcome === 'failed' || outcome === options.failOn)) return ExitStatus.checkFailed;
  if (status !== ExitStatus.ok) return status;
  if (report.budgets?.some(({ held }) => !held)) return ExitStatus.budgetBroken;
  if (failed) return ExitStatus.failure;
  if (outcome === 'failed')
    stderr.write('wlhax: to make a failed run exit with status 3, add --fail-on failed.\n');
  return ExitStatus.ok;
}
