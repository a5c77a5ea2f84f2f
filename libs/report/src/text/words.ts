/** Phrases that the summary, the Markdown report and the JUnit report share. */
import {
  counted,
  formatCount,
  formatMs,
  formatSize,
  type EvidenceMessage,
  type Finding,
  type Simulated,
} from '@wlhax/model';
import { clip, printable, quoted } from '@wlhax/wire';
import type { BudgetReport, FigureChange, OutputReport, Report, WindowName } from '../data/report-types';

const MAX_TITLE_LENGTH = 40;
const MAX_SIMULATED = 12;

const VERDICTS = { worse: 'worse', better: 'better', noise: 'within the noise', unjudged: 'not judged' };

export function titleText(title: string | undefined): string {
  return title ? ` ${quoted(clip(title, MAX_TITLE_LENGTH))}` : '';
}

export function windowName({ app, role, title }: WindowName): string {
  return `${printable(`${app} ${role}`)}${titleText(title)}`;
}

/** What follows the rule's name: `in editor "notes" (×9)`. */
export function findingPlace({ app, title, count }: Finding): string {
  return `in ${printable(app)}${titleText(title)}${count > 1 ? ` (×${formatCount(count)})` : ''}`;
}

export function messageLine({ direction, text }: EvidenceMessage): string {
  return `${direction === 'request' ? '->' : '<-'} ${printable(text)}`;
}

export function budgetLine({ budget, held, detail }: BudgetReport): string {
  return printable(`budget ${budget} ${held ? 'held' : 'BROKEN'}: ${detail}`);
}

export function changeText({ change }: FigureChange): string {
  if (change === undefined) return '';
  return `${change > 0 ? '+' : ''}${(change * 100).toFixed(Math.abs(change) < 1 ? 1 : 0)}%`;
}

export function verdictText({ verdict, because }: FigureChange): string {
  return because ?? VERDICTS[verdict];
}

/** Empty for a scenario that did what was asked for. */
export function effectText({ changed, detail }: Simulated): string {
  if (changed === false) return ` (no effect${detail ? `: ${detail}` : ''})`;
  return detail ? ` (${detail})` : '';
}

/** Such as `hide=wp_viewporter, scale=2 at 3.00 s`. Undefined if nothing was simulated. */
export function simulatedText({ simulated = [], clients }: Report): string | undefined {
  const startMs = clients.at(0)?.connectedMs ?? Infinity;
  const steps = simulated
    .slice(0, MAX_SIMULATED)
    .map(
      (step) =>
        `${step.off ? 'end of ' : ''}${step.what}${step.timeMs > startMs ? ` at ${formatMs(step.timeMs)}` : ''}${effectText(step)}`,
    );
  if (simulated.length > MAX_SIMULATED)
    steps.push(`and ${counted(simulated.length - MAX_SIMULATED, 'more step')}`);
  return steps.join(', ') || undefined;
}

export function outputText({ width, height, refreshHz, scale, transform }: OutputReport): string {
  return [
    width && height ? formatSize({ width, height }) : 'no known size',
    refreshHz && `at ${Number(refreshHz.toFixed(1))} Hz`,
    scale && scale !== 1 && `with scale ${scale}`,
    transform && transform !== 'normal' && `turned ${transform}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The scenarios that are on at that time: all of them, or only those that have changed nothing. */
export function simulatedAt(simulated: readonly Simulated[], timeMs: number, only?: 'no effect'): string[] {
  const active = new Set<string>();
  for (const { what, off, changed, ...step } of simulated)
    if (step.timeMs <= timeMs) active[off || (only && changed !== false) ? 'delete' : 'add'](what);
  return [...active];
}
