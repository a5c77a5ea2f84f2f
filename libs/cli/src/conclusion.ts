import type { Output, Session } from '@wlhax/core';
import { buildReport, summaryOf, wantsColour } from '@wlhax/exporters';
import { ExitStatus } from './exit-status';
import type { Options } from './options';
import type { Sinks } from './sinks';

/** Prints the summary, and returns the exit status. */
export function conclude(
  session: Session,
  options: Options,
  sinks: Sinks,
  status: number,
  stderr: Output,
): number {
  const report = buildReport(session, sinks.criteria);
  const failed = session.failedSinks.length > 0;
  const width = (stderr.isTerminal && process.stderr.columns) || Infinity;
  stderr.write(summaryOf(report, session.model, { colour: wantsColour(stderr.isTerminal), width }));
  const unwritten = session.failedSinks.map((sink) => 'file' in sink && sink.file);
  for (const file of [...(options.report ?? []), options.trace])
    if (file !== undefined && !unwritten.includes(file)) stderr.write(`wlhax: wrote ${file}\n`);
  if (status !== ExitStatus.fine) return status;
  if (report.budgets?.some(({ held }) => !held)) return ExitStatus.budgetBroken;
  return failed ? ExitStatus.failure : ExitStatus.fine;
}
