import type { Output, Session } from '@wlhax/core';
import { buildReport, summarize, wantsColour } from '@wlhax/exporters';
import { ExitStatus } from './exit-status';
import type { Options } from './options';
import type { Sinks } from './sinks';

/** Prints the summary and the budgets, and returns the exit status. */
export function conclude(
  session: Session,
  options: Options,
  sinks: Sinks,
  status: number,
  stderr: Output,
): number {
  const verdicts = sinks.budgets?.verdicts() ?? [];
  const failed = session.failedSinks.length > 0;
  const width = (stderr.isTerminal && process.stderr.columns) || Infinity;
  const comparison = sinks.baseline && buildReport(session, sinks.baseline).baseline;
  stderr.write(summarize(session.model, wantsColour(stderr.isTerminal), width, comparison));
  for (const { text } of verdicts) stderr.write(`wlhax: ${text}\n`);
  const unwritten = session.failedSinks.map((sink) => 'file' in sink && sink.file);
  for (const file of [...(options.report ?? []), options.trace])
    if (file !== undefined && !unwritten.includes(file)) stderr.write(`wlhax: wrote ${file}\n`);
  if (status !== ExitStatus.fine) return status;
  if (verdicts.some(({ held }) => !held)) return ExitStatus.budgetBroken;
  return failed ? ExitStatus.failure : ExitStatus.fine;
}
