import { counted, formatCounts, formatMs, verdictSentence } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import type { StepReport } from '../data/report-types';

/** Such as `412 ms, 9 frames, input to screen p50 12.1 ms, max 20.3 ms`. */
export function stepFigures({ durationMs, frames, inputToScreenMs: input, stutters }: StepReport): string {
  const counts = formatCounts({ unknown: 0, ...stutters });
  return [
    formatMs(durationMs),
    counted(frames, 'frame'),
    input && `input to screen p50 ${formatMs(input.p50)}, max ${formatMs(input.max)}`,
    counts && `stutters: ${counts}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** What went wrong in a step: its error, its worst stutter and its findings. */
export function stepProblems({ error, lateFrames, findings }: StepReport): string[] {
  return [
    ...(error?.split('\n') ?? []),
    ...lateFrames
      .slice(0, 1)
      .map(
        (late) =>
          `worst stutter ${formatMs(late.intervalMs)}: ${verdictSentence(late, { escape: printable })}`,
      ),
    ...findings.flatMap(({ severity, rule }) => (severity === 'info' ? [] : `${severity} ${rule}`)),
  ];
}

export function stepLines(step: StepReport): string[] {
  return [
    `step "${step.name}"${step.error === undefined ? '' : ' FAILED'}: ${stepFigures(step)}`,
    ...stepProblems(step).map((line) => `  ${line}`),
  ];
}
