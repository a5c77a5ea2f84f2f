/** JUnit XML, as CI systems read it. It has a failure if, and only if, the outcome is `failed`. */
import { isFailure, resultText, thousandths, type ScenarioResult, type Finding } from '@wlhax/model';
import {
  comparisonLines,
  findingPlace,
  messageLine,
  painter,
  simulatedText,
  stepFigures,
  stepProblems,
  type StepReport,
  type BaselineReport,
  type BudgetReport,
  type Report,
} from '@wlhax/report';
import { printable } from '@wlhax/wire';

interface TestCase {
  readonly name: string;
  readonly result: 'passed' | 'failure' | 'skipped';
  readonly message: string;
  readonly lines?: readonly string[];
  readonly durationMs?: number;
}

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/**
 * XML cannot hold control characters, lone surrogates, U+FFFE or U+FFFF, not even as references. Jenkins and GitLab
 * read `[[ATTACHMENT|path]]` in a test's output as a file to publish.
 */
function escaped(text: string): string {
  return printable(text)
    .replace(/[\p{Surrogate}\ufffe\uffff]/gu, '\ufffd')
    .replace(/\[(?=\[[A-Z]+\|)/g, '[ ')
    .replace(/[&<>"]/g, (character) => ENTITIES[character]);
}

function attributes(values: Readonly<Record<string, string | number>>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(String(value))}"`)
    .join('');
}

const seconds = (durationMs = 0): number => thousandths(durationMs / 1000);

const failsIf = (failed: boolean): TestCase['result'] => (failed ? 'failure' : 'passed');

function findingCase(finding: Finding): TestCase {
  const { severity, rule, error, object, message, advice, evidence } = finding;
  return {
    // Without the count, so that a CI system recognises the case in the next run.
    name: `${severity} ${error ?? rule} ${findingPlace({ ...finding, count: 1 })}`,
    result: failsIf(severity === 'error'),
    message,
    lines: [`${object ?? rule} ${findingPlace(finding)}`, ...evidence.map(messageLine), advice],
  };
}

function checkCase(check: ScenarioResult): TestCase {
  const { scenario, result, message, command, durationMs, findings, lastMessages, lastOutput } = check;
  return {
    name: scenario,
    result: result === 'skipped' || (check.known && isFailure(check)) ? 'skipped' : failsIf(isFailure(check)),
    message: `${resultText(check)}: ${message}`,
    lines: [
      `To repeat it: ${command}`,
      ...findings.map((finding) => `${finding.severity} ${finding.rule}: ${finding.message}`),
      ...lastMessages.map(messageLine),
      ...lastOutput,
    ],
    durationMs,
  };
}

function stepCase(step: StepReport): TestCase {
  const { name, error, durationMs } = step;
  const message = error?.split('\n')[0] ?? stepFigures(step);
  return { name, result: failsIf(error !== undefined), message, lines: stepProblems(step), durationMs };
}

function budgetCase({ budget, held, detail }: BudgetReport): TestCase {
  return { name: budget, result: failsIf(!held), message: detail };
}

function baselineCase(baseline: BaselineReport): TestCase {
  return {
    name: `against ${baseline.file}`,
    result: baseline.verdict ? failsIf(baseline.verdict === 'worse') : 'skipped',
    message: baseline.summary,
    lines: comparisonLines(baseline, painter(false)).slice(1),
  };
}

function outcomeCase(report: Report): TestCase {
  const { outcome, notes, durationMs } = report;
  const { status, reasons } = outcome;
  const simulation = simulatedText(report);
  return {
    name: 'outcome',
    result: failsIf(status === 'failed'),
    message: reasons.length > 0 ? `${status}: ${reasons.join('; ')}` : status,
    lines: [...(simulation ? [`Simulated: ${simulation}.`] : []), ...notes],
    durationMs,
  };
}

function totals(cases: readonly TestCase[]): Record<string, number> {
  const count = (wanted: TestCase['result']): number =>
    cases.filter(({ result }) => result === wanted).length;
  const time = seconds(cases.reduce((sum, { durationMs = 0 }) => sum + durationMs, 0));
  return { tests: cases.length, failures: count('failure'), errors: 0, skipped: count('skipped'), time };
}

function suiteXml(suite: string, cases: readonly TestCase[]): string[] {
  // CI systems merge two cases with the same name, so repeats are numbered.
  const uses = new Map<string, number>();
  const caseXml = ({ name, result, message, lines = [], durationMs }: TestCase): string[] => {
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    const head = { classname: suite, name: use > 1 ? `${name} (${use})` : name, time: seconds(durationMs) };
    const body = [message, ...lines].map(escaped).join('\n');
    return [
      `    <testcase${attributes(head)}>`,
      result === 'passed'
        ? `      <system-out>${body}</system-out>`
        : `      <${result}${attributes({ message })}>${body}</${result}>`,
      '    </testcase>',
    ];
  };
  return [
    `  <testsuite${attributes({ name: suite, ...totals(cases) })}>`,
    ...cases.flatMap(caseXml),
    '  </testsuite>',
  ];
}

export function junit(report: Report): string {
  const { checks = [], steps = [], budgets = [], baseline, findings } = report;
  const suites = Object.entries({
    wlhax: [outcomeCase(report)],
    'wlhax.steps': steps.map(stepCase),
    'wlhax.checks': checks.map(checkCase),
    'wlhax.budgets': budgets.map(budgetCase),
    'wlhax.baseline': baseline ? [baselineCase(baseline)] : [],
    'wlhax.findings': findings.map(findingCase),
  }).filter(([, cases]) => cases.length > 0);
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: 'wlhax', ...totals(suites.flatMap(([, cases]) => cases)) })}>`,
    ...suites.flatMap(([name, cases]) => suiteXml(name, cases)),
    '</testsuites>',
  ];
  return `${lines.join('\n')}\n`;
}
