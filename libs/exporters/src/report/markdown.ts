/** For a bug report or a CI job's summary. GitHub's dialect, for its tables. */
import {
  counted,
  formatCount,
  formatMs,
  isNewFailure,
  resultText,
  type ScenarioResult,
  type Finding,
  type Model,
  leadOf,
} from '@wlhax/model';
import {
  allAppLines,
  changeText,
  findingPlace,
  firstOf,
  formatFigure,
  messageLine,
  outputText,
  painter,
  simulatedText,
  stepLines,
  verdictText,
  windowName,
  type BaselineReport,
  type BudgetReport,
  type DesktopReport,
  type Report,
  type WindowChange,
} from '@wlhax/report';
import { printable } from '@wlhax/wire';

const MAX_FINDINGS = 50;
const MAX_WINDOWS = 20;

const MARKS = { ok: '✅', warning: '⚠️', failed: '❌' };

/** A run of backticks that is longer than any in the content. */
function backticks(content: string, least: number): string {
  return '`'.repeat(Math.max(least - 1, ...(content.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
}

function code(content: string): string {
  const ticks = backticks(content, 1);
  return `${ticks} ${printable(content)} ${ticks}`;
}

/**
 * Escapes a client's text. GitHub and GitLab link addresses, mentions and issue numbers even when they are escaped, so
 * those are formatted as code. An underscore inside a word needs no escape.
 */
function text(content: string): string {
  return printable(content)
    .split(' ')
    .map((word, index) => {
      if (/@|:\/\/|www\.|(?<!\w)(#|GH-)\d|\/[\w.-]+#\d/i.test(word)) return code(word);
      const plain = word.replace(
        /[\\`*[\]<>~&$]|(?<![a-z\d])_|_(?![a-z\d])|(?<![\w:]):(?=[\w+-]+:)|^#/gi,
        '\\$&',
      );
      return index === 0 ? plain.replace(/^[-+=]|(?<=^\d+)[.)]$/, '\\$&') : plain;
    })
    .join(' ')
    .trim();
}

function fenced(lines: readonly string[]): string[] {
  const fence = backticks(lines.join('\n'), 3);
  return lines.length > 0 ? [[`${fence}text`, ...lines.map(printable), fence].join('\n')] : [];
}

function list(items: readonly string[]): string[] {
  return items.length > 0 ? [items.map((item) => `- ${text(item)}`).join('\n')] : [];
}

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [head, head.map(() => '---'), ...rows].map(line).join('\n');
}

const boldIf = (bold: boolean, words: string): string => (bold ? `**${words}**` : words);

function findingBlocks(finding: Finding): string[] {
  const { severity, rule, causes = [], advice, evidence } = finding;
  return [
    `**${severity}** ${code(rule)} ${text(findingPlace(finding))}: ${text(leadOf(finding))}`,
    ...(causes.length > 0 ? [causes.map((cause) => `- ${text(cause)}`).join('\n')] : []),
    ...(severity === 'error' ? fenced(evidence.map(messageLine)) : []),
    `> ${text(advice)}`,
  ];
}

function checkBlocks(checks: readonly ScenarioResult[]): string[] {
  const rows = checks.map((check) => [
    code(check.scenario),
    boldIf(isNewFailure(check), resultText(check)),
    text(check.message),
    check.result === 'skipped' ? '' : code(check.command),
  ]);
  const details = checks.flatMap(({ scenario, result, findings, lastMessages, lastOutput }) => {
    const blocks = [
      // A crash's evidence would only repeat the last messages.
      ...findings.flatMap((finding) =>
        findingBlocks(result === 'crashed' ? { ...finding, evidence: [] } : finding),
      ),
      ...(lastMessages.length > 0 ? ['The last messages:', ...fenced(lastMessages.map(messageLine))] : []),
      ...(lastOutput.length > 0 ? ['Its last output:', ...fenced(lastOutput)] : []),
    ];
    return blocks.length > 0 ? [`### ${code(scenario)}: ${result}`, ...blocks] : [];
  });
  return ['## Scenarios', table(['Scenario', 'Result', 'What happened', 'To repeat it'], rows), ...details];
}

function budgetBlocks(budgets: readonly BudgetReport[]): string[] {
  const rows = budgets.map(({ budget, held, detail }) => [
    code(budget),
    held ? 'held' : '**broken**',
    text(detail),
  ]);
  return ['## Budgets', table(['Budget', 'Result', 'Measured'], rows)];
}

function changeBlocks(window: WindowChange): string[] {
  const rows = window.figures
    .filter(({ before, after }) => before > 0 || after > 0)
    .map((figure) => [
      figure.label,
      formatFigure(figure.before, figure.unit),
      formatFigure(figure.after, figure.unit),
      changeText(figure),
      boldIf(figure.verdict === 'worse', verdictText(figure)),
    ]);
  const frames = ['frames', formatCount(window.frames.before), formatCount(window.frames.after), '', ''];
  return [table([text(windowName(window)), 'Before', 'After', 'Change', ''], [frames, ...rows])];
}

function baselineBlocks(baseline: BaselineReport): string[] {
  const { file, summary, notes, differences = [], windows, onlyBefore, onlyAfter } = baseline;
  return [
    `## Against ${text(`${file}: ${summary}`)}`,
    ...list([
      ...notes,
      ...differences,
      ...firstOf(onlyBefore, MAX_WINDOWS, (name) => [`Only in the baseline: ${windowName(name)}`], 'window'),
      ...firstOf(onlyAfter, MAX_WINDOWS, (name) => [`Only in this run: ${windowName(name)}`], 'window'),
    ]),
    ...firstOf(windows, MAX_WINDOWS, changeBlocks, 'window'),
  ];
}

function desktopBlocks({ globals, bound, outputs }: DesktopReport): string[] {
  const named = (used: boolean): string =>
    Object.entries(globals)
      .flatMap(([name, version]) => (bound.includes(name) === used ? `${name} ${version}` : []))
      .join(', ') || 'none';
  const lines = outputs.map((output) => `Output: ${outputText(output)}`);
  return [
    '## Desktop',
    ...list([...lines, `Offered and bound: ${named(true)}`, `Also offered: ${named(false)}`]),
  ];
}

export function markdown(report: Report, model: Model): string {
  const { outcome, notes, checks, steps, budgets, findings, baseline, desktop, clients } = report;
  const simulated = simulatedText(report);
  const length = clients.some(({ untimed }) => untimed) ? '' : ` in ${formatMs(report.durationMs)}`;
  const blocks = [
    `# ${MARKS[outcome.status]} wlhax: ${outcome.status}`,
    ...list(outcome.reasons),
    `${counted(clients.length + report.clientsLeftOut, 'connection')}${length}.`,
    ...(simulated ? [`Simulated: ${text(simulated)}.`] : []),
    ...notes.map((note) => `> ${text(note)}`),
    ...(checks ? checkBlocks(checks) : []),
    ...(steps ? ['## Steps', ...fenced(steps.flatMap(stepLines))] : []),
    ...(budgets ? budgetBlocks(budgets) : []),
    '## Findings',
    ...(findings.length > 0 ? firstOf(findings, MAX_FINDINGS, findingBlocks, 'finding') : ['None.']),
    ...(baseline ? baselineBlocks(baseline) : []),
    ...(clients.length > 0 ? ['## Figures', ...fenced(allAppLines(model, painter(false)).slice(1))] : []),
    ...(desktop ? desktopBlocks(desktop) : []),
  ];
  return `${blocks.join('\n\n')}\n`;
}
