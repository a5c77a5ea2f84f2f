import { commandEnding, simulatedText, type Outcome } from '@wlhax/report';
import { styled, type Line, type Style } from '../line';
import { category, leaf, paragraph, type Node } from '../tree';
import { clockTime, type ViewContext } from './context';

export const OUTCOME_STYLES: Record<Outcome['status'], Style> = {
  ok: 'good',
  warning: 'warn',
  failed: 'bad',
};

/** The first rows of the Findings tab. */
export function outcomeNodes({ report }: ViewContext, width: number): Node[] {
  if (!report) return [];
  const { outcome, budgets = [], baseline, simulated = [] } = report;
  const sentences = (key: string, texts: readonly string[], room: number): Node[] =>
    texts.flatMap((text, index) => paragraph(`${key} ${index}`, text, room));
  const worse = baseline?.windows.flatMap(({ app, figures }) =>
    figures.flatMap(({ label, verdict }) => (verdict === 'worse' ? `${app}: ${label} is worse.` : [])),
  );
  return [
    {
      key: 'outcome',
      open: true,
      line: () => [styled('bold', 'Outcome '), styled(OUTCOME_STYLES[outcome.status], outcome.status)],
      children: outcome.reasons.length > 0 ? (room) => sentences('reason', outcome.reasons, room) : undefined,
    },
    ...(simulated.length > 0
      ? paragraph('simulated', `Simulated by wlhax: ${simulatedText(report)}.`, width, 'warn')
      : []),
    ...category('Budgets', budgets.length, true, (room) =>
      budgets.flatMap(({ budget, held, value, detail }) => {
        const result = held ? 'held' : value === undefined ? 'not measured' : 'BROKEN';
        return paragraph(
          budget,
          `${budget} ${result}: ${detail}`,
          room,
          result === 'BROKEN' ? 'bad' : undefined,
        );
      }),
    ),
    ...(baseline
      ? [
          {
            ...leaf('baseline', [styled('bold', `Against ${baseline.file}`)]),
            open: true,
            children: (room: number) =>
              sentences(
                'line',
                [baseline.summary, ...(worse ?? []), ...(baseline.differences ?? []), ...baseline.notes],
                room,
              ),
          },
        ]
      : []),
  ];
}

/** How the most recent command ended. Unlike a notice, it stays on every tab. */
export function endingLines(view: ViewContext): Line[] {
  const [last, ...earlier] = view.endedCommands;
  if (!last) return [];
  const fine = last.exit?.status === 0 || last.exit?.byWlhax;
  const text = commandEnding({ ...last, ...last.exit });
  const more = earlier.length > 0 ? ` · ${earlier.length} more ended before` : '';
  return [
    [
      styled(fine ? 'dim' : 'bad', `  ${text}`),
      styled('dim', ` at ${clockTime(view, last.endedMs ?? 0)}${more}`),
    ],
  ];
}
