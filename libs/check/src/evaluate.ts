/** Decides the result of a scenario from what happened in its run. */
import { FROZEN_MS } from '@wlhax/driver';
import { parseScenario } from '@wlhax/edits';
import { formatMs, type ScenarioStatus, type Finding, type Simulated } from '@wlhax/model';
import { lastWords, type LastWords } from './last-words';
import { beginsAtStart, PLAIN } from './plan';
import type { RunResult } from './scenario-run';

/** These findings measure speed, which a short run on a busy machine does not show. */
const ABOUT_SPEED = /stutter|slow|late|bunched|discarded|^hang$|frame-callback-stalled/;
/** What libwayland or a toolkit prints for a broken connection. An app that exits with this did not exit on purpose. */
const BROKEN_CONNECTION =
  /error marshalling|dispatching to Wayland display|Wayland connection (broke|experienced)/i;

export interface ObservedRun {
  readonly run: RunResult;
  readonly findings: readonly Finding[];
  /** The record of the scenario's start, which says whether it had an effect. */
  readonly effect?: Simulated;
}

export interface Evaluation {
  readonly result: ScenarioStatus;
  readonly message: string;
  readonly findings: readonly Finding[];
  readonly notRun?: true;
}

interface RuleInput extends ObservedRun, LastWords {
  readonly scenario: string;
  readonly plain: RunResult | undefined;
}

type RuleResult = readonly [ScenarioStatus, string] | undefined | false;

const found = ({ findings }: RuleInput, ...rules: string[]): Finding | undefined =>
  findings.find(({ rule }) => rules.includes(rule));

function when({ switchedOnMs, switchedOffMs }: RunResult): string {
  if (switchedOnMs === undefined) return '';
  return switchedOffMs !== undefined ? ' after the scenario had ended' : ' while the scenario lasted';
}

function compositorEnded(input: RuleInput): RuleResult {
  const finding = found(input, 'compositor-gone');
  return finding && ['skipped', `It could not be finished. ${finding.message}`];
}

/** Checked before a crash, since many apps abort on a protocol error. */
function protocolError(input: RuleInput): RuleResult {
  const finding = found(input, 'protocol-error');
  return finding && ['error', finding.message];
}

function crashed(input: RuleInput): RuleResult {
  const finding = found(input, 'crash') ?? (input.run.exit?.signal && found(input, 'command-failed'));
  const { exit } = input.run;
  const caught = input.caughtCrash && exit?.status && `The app crashed, and its own handler ${exit.text}.`;
  const message = finding ? finding.message : caught;
  return message ? ['crashed', message + (input.lastOutput && ` Last output${input.lastOutput}`)] : undefined;
}

function neverConnected(input: RuleInput): RuleResult {
  const finding = found(input, 'never-connected');
  return (
    finding && [
      'error',
      `${finding.message} ${input.lastOutput ? `Last output${input.lastOutput}` : finding.advice}`,
    ]
  );
}

function requires({
  scenario,
  run: { exit, overdue, answersPings, app },
  plain,
  lastOutput,
}: RuleInput): RuleResult {
  if (scenario === PLAIN) return undefined;
  const {
    edit: { check },
    value,
  } = parseScenario(scenario);
  if (!check?.changesGlobals || BROKEN_CONNECTION.test(lastOutput)) return undefined;
  if (exit && lastOutput && (exit.status !== 0 || app.drew !== plain?.app.drew))
    return ['requires', `The app exited. Last output${lastOutput}`];
  if (overdue !== 'window' || !answersPings) return undefined;
  const reason = check.noWindowReason?.(value);
  if (reason) return ['requires', reason];
  return lastOutput !== '' && ['requires', `The app showed no window. Last output${lastOutput}`];
}

/** The scenario asked the app to end. Some apps then pass on a child's exit status, so any status is accepted. */
function mayEnd({ scenario, effect }: RuleInput): boolean {
  return effect?.changed === true && parseScenario(scenario).edit.check?.mayEndApp === true;
}

function exited(input: RuleInput): RuleResult {
  const { run, plain, lastOutput } = input;
  const { exit, app, shownMs } = run;
  const words = lastOutput ? `. Last output${lastOutput}` : ', with no output.';
  if (!exit) return undefined;
  if (mayEnd(input) && !BROKEN_CONNECTION.test(lastOutput)) return ['ok', `The app ${exit.text}, as asked.`];
  if (exit.status !== 0) return ['error', `The app ${exit.text}${when(run)}${words}`];
  if (plain?.app.drew && !app.drew) return ['error', `The app exited without showing a window${words}`];
  const early = plain && !plain.exit && shownMs < plain.shownMs;
  return early && ['error', `The app exited early${when(run)}, unlike in the plain run${words}`];
}

function hung(input: RuleInput): RuleResult {
  const { scenario, run } = input;
  const { overdue, animates, answersPings, startupMs, app } = run;
  const timeout = formatMs(FROZEN_MS);
  if (overdue === 'pong' && scenario === PLAIN && animates)
    return ['warning', 'The app draws, but answers no ping, so a desktop would report it as not responding.'];
  if (overdue === 'pong') return ['hung', `The app answered no ping for ${timeout}${when(run)}.`];
  if (overdue === 'frame' && !mayEnd(input))
    return ['hung', `The app drew nothing for ${timeout}${when(run)}, though it animates in the plain run.`];
  const windowless = scenario === PLAIN && answersPings && !app.bound.has('xdg_wm_base');
  if (overdue !== 'window' || windowless) return undefined;
  return [
    'hung',
    `The app showed no window in ${formatMs(startupMs)}${answersPings ? '' : ', and answered no ping'}.`,
  ];
}

function scriptFailed({ run: { scriptError } }: RuleInput): RuleResult {
  return scriptError !== undefined && ['error', `The script failed: ${scriptError.split('\n', 2).join(' ')}`];
}

function blockedWhileHidden({ run, findings }: RuleInput): RuleResult {
  return (
    run.blocked === true &&
    !findings.some(({ severity }) => severity === 'error') && [
      'warning',
      `The app answered no ping for ${formatMs(FROZEN_MS)} while it was hidden, and recovered when it was shown. It probably waits for a frame callback, as eglSwapBuffers does.`,
    ]
  );
}

function newFindings({ scenario, findings }: RuleInput): RuleResult {
  const [first] = findings;
  // An error that the plain run survives is no reason to stop the check.
  const result =
    findings.some(({ severity }) => severity === 'error') && scenario !== PLAIN ? 'error' : 'warning';
  const more = findings.length > 1 ? ` (and ${findings.length - 1} more)` : '';
  return findings.length > 0 && [result, `${first.rule}: ${first.message}${more}`];
}

function tooShort({ scenario, run }: RuleInput): RuleResult {
  const late = scenario !== PLAIN && (!beginsAtStart(scenario) || parseScenario(scenario).atMs !== undefined);
  const missed = late && run.switchedOnMs === undefined;
  return missed && ['skipped', 'The app had exited before the scenario could begin.'];
}

function noEffect({ effect }: RuleInput): RuleResult {
  return effect?.changed === false && ['skipped', `It had no effect: ${effect.detail}.`];
}

const RULES = [
  compositorEnded,
  protocolError,
  crashed,
  neverConnected,
  requires,
  exited,
  hung,
  scriptFailed,
  blockedWhileHidden,
  newFindings,
  tooShort,
  noEffect,
];

function successMessage({ exit, app, gotInput }: RunResult): string {
  if (exit) return 'The app ran to its end.';
  if (gotInput) return 'The app drew, took input, and stayed responsive.';
  return app.drew ? 'The app drew, and stayed responsive.' : 'The app kept running, with no window.';
}

/** @param plain Undefined for the plain run itself. */
export function evaluate(
  scenario: string,
  { run, findings: all, effect }: ObservedRun,
  plain: ObservedRun | undefined,
): Evaluation {
  const kind = ({ rule, error }: Finding): string => `${rule} ${error}`;
  const usualKinds = new Set(plain?.findings.filter(({ severity }) => severity !== 'info').map(kind));
  const findings = all.filter(
    (finding) =>
      finding.severity !== 'info' && !ABOUT_SPEED.test(finding.rule) && !usualKinds.has(kind(finding)),
  );
  const words = lastWords(run.output, plain?.run.output);
  const input: RuleInput = { scenario, run, findings, effect, plain: plain?.run, ...words };
  const [result, message] = RULES.map((rule) => rule(input)).find(Boolean) || ['ok', successMessage(run)];
  if (compositorEnded(input)) return { result, message, findings, notRun: true };
  if (!plain) return { result, message, findings };
  const { edit, value } = parseScenario(scenario);
  const desktops = edit.check?.desktops?.(value);
  const sentences = [
    message,
    effect?.changed && effect.detail && `Note: ${effect.detail}.`,
    result !== 'ok' && result !== 'skipped' && edit.check?.explain?.(value, plain.run.app),
    desktops &&
      (desktops.length > 0 ? `It happens on ${desktops.join(', ')}.` : 'It happens on no known desktop.'),
  ];
  return { result, message: sentences.filter(Boolean).join(' '), findings };
}
