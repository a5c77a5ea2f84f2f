import type { Output, Session } from '@wlhax/core';
import { buildReport, summaryOf } from '@wlhax/exporters';
import { ExitStatus } from './exit-status';
import type { Options } from './options';
import type { Sinks } from './sinks';
import { terminalOf } from './terminal';

/** Prints the summary, unless the table of `--check` says it all, and returns the exit status. */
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
  for (const file of [...(options.report ?? []), options.trace])
    if (file !== undefined && !unwritten.includes(file)) stderr.write(`wlhax: wrote ${file}\n`);
  if (status !== ExitStatus.fine) return status;
  if (report.budgets?.some(({ held }) => !held)) return ExitStatus.budgetBroken;
  return failed ? ExitStatus.failure : ExitStatus.fine;
}
