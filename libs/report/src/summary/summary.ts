import { stripVTControlCharacters } from 'node:util';
import { counted, formatCount, formatMs, leadOf, type Finding, type Model } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { painter, Sgr, type Paint } from '../text/colour';
import { LOG_CAVEAT } from '../data/observed';
import type { Report, StepReport } from '../data/report-types';
import { budgetLine, findingPlace, messageLine, simulatedText } from '../text/words';
import { allAppLines } from './app-lines';
import { comparisonLines } from './comparison-lines';
import { firstOf } from './first-of';
import { stepLines } from './step-lines';

const MAX_FINDINGS = 20;
const MAX_STEPS = 50;
const MAX_EVIDENCE = 4;
/** This many lines fit on any terminal. */
const SHORT_LINES = 20;

const COLOURS = { error: Sgr.red, failed: Sgr.red, warning: Sgr.magenta, info: Sgr.dim, ok: Sgr.green };

export interface SummaryOptions {
  readonly colour?: boolean;
  /** In columns. */
  readonly width?: number;
}

function findingLines(finding: Finding, paint: Paint): string[] {
  const { severity, rule, causes = [], advice, evidence } = finding;
  return [
    `${paint(COLOURS[severity], severity)} ${paint(Sgr.bold, rule)} ${findingPlace(finding)}`,
    `  ${printable(leadOf(finding))}`,
    ...causes.map((cause) => `    ${printable(cause)}`),
    ...(severity === 'error' ? evidence.slice(-MAX_EVIDENCE).map((one) => `    ${messageLine(one)}`) : []),
    `  ${paint(Sgr.dim, printable(advice))}`,
  ];
}

/** If there are too many to show, the failed ones come first. */
function shownSteps(steps: readonly StepReport[]): readonly StepReport[] {
  return steps.length > MAX_STEPS ? steps.toSorted((a, b) => Number(!a.error) - Number(!b.error)) : steps;
}

function extentOf({ clients, clientsLeftOut, durationMs }: Report): string {
  if (clients.length === 0) return `no client connected in ${formatMs(durationMs)}.`;
  const length = clients.every(({ untimed }) => untimed)
    ? ', in a log with no times'
    : ` in ${formatMs(durationMs)}`;
  return counted(clients.length + clientsLeftOut, 'connection') + length;
}

function caveats(report: Report): string[] {
  const { clients, clientsLeftOut, fromMs, source, pixels } = report;
  const simulation = simulatedText(report);
  return [
    simulation && `Simulated: ${simulation}.`,
    pixels &&
      `Pixels: ${counted(pixels.read, 'frame')} read, ${formatCount(pixels.skipped)} skipped. This run's capture, and its HTML and JSON reports, hold pictures, which can show typed text.`,
    clientsLeftOut > 0 && `The figures leave out ${counted(clientsLeftOut, 'ended connection')}.`,
    fromMs && `Measured from ${formatMs(fromMs)} on. Messages and buffers are counted from the start.`,
    source === 'debug-log' && clients.some(({ untimed }) => !untimed) && LOG_CAVEAT,
  ].filter((line) => typeof line === 'string');
}

/** Wraps between words, and indents the following rows a little further. */
function wrap(line: string, width: number): string[] {
  const indent = /^ */.exec(line)?.[0] ?? '';
  const [first, ...words] = line.slice(indent.length).split(' ');
  const rows = [indent + first];
  for (const word of words) {
    const longer = `${rows[rows.length - 1]} ${word}`;
    if (stripVTControlCharacters(longer).length <= width) rows[rows.length - 1] = longer;
    else rows.push(`${indent}  ${word}`);
  }
  return rows;
}

/** The outcome, and a short account of each app, the findings, the baseline and the budgets. */
export function summaryOf(
  report: Report,
  model: Model,
  { colour = false, width = Infinity }: SummaryOptions = {},
): string {
  const paint = painter(colour);
  const { outcome, clients, findings, baseline, steps, budgets = [] } = report;
  const headline = `wlhax: ${paint(Sgr.bold, paint(COLOURS[outcome.status], outcome.status))}`;
  const lines = [
    headline,
    ...outcome.reasons.map((reason) => `  ${reason}`),
    `wlhax: ${extentOf(report)}`,
    ...caveats(report),
    ...allAppLines(model, paint),
    ...(steps ? ['', ...firstOf(shownSteps(steps), MAX_STEPS, stepLines, 'step')] : []),
    ...(findings.length > 0
      ? ['', ...firstOf(findings, MAX_FINDINGS, (finding) => findingLines(finding, paint), 'finding')]
      : clients.length > 0
        ? ['', 'No findings.']
        : []),
    ...(baseline ? ['', ...comparisonLines(baseline, paint)] : []),
    ...budgets.map((budget) => `wlhax: ${budgetLine(budget)}`),
  ].flatMap((line) => wrap(line, width));
  // On a terminal, the first lines have scrolled away by now.
  if (width < Infinity && lines.length > SHORT_LINES)
    lines.push('', ...wrap(`${headline} (${outcome.reasons.at(0) ?? extentOf(report)})`, width));
  return `${lines.join('\n')}\n`;
}
