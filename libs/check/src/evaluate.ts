/** From what happened in a run to its result, in words. */
import { formatMs, type CheckResult, type Finding } from '@wlhax/model';
import { clip, quoted } from '@wlhax/wire';
import { beginsAtStart, changesOffers, lackedBy, PLAIN } from './plan';
import { PATIENCE_MS, type Course } from './trial';

const MAX_QUOTE_LENGTH = 200;
/** These measure speed, which a short run on a busy machine does not show. */
const ABOUT_SPEED = /stutter|slow|late|bunched|discarded|^hang$|frame-callback-stalled/;
/** libwayland's or a toolkit's words for a connection that broke, which is no way to take leave. */
const BROKEN_CONNECTION =
  /error marshalling|dispatching to Wayland display|Wayland connection (broke|experienced)/i;
const ABOUT_WAYLAND = /wayland|compositor|\b(wl|z?wp|z?xdg)_/i;
const REASON_LINES = 6;
/** What the crash handlers of Firefox, Chromium, Rust, Python and the sanitizers print before they exit. */
const CRASH_HANDLER =
  /ExceptionHandler::|Received signal \d|panicked at|^Traceback \(most|ERROR: \w+Sanitizer/;
/** Numbers in an app's output are times and pids as a rule. */
const withoutNumbers = (line: string): string => line.replace(/\d+/g, '');

export interface Seen {
  readonly course: Course;
  readonly findings: readonly Finding[];
}

export interface Judgement {
  readonly result: CheckResult;
  readonly message: string;
  readonly findings: readonly Finding[];
}

interface Case extends Seen {
  readonly scenario: string;
  readonly plain: Course | undefined;
  /** The last line that it printed and had not in the plain run, as the end of a sentence. */
  readonly said: string;
  /** Among such lines are a crash handler's. */
  readonly caughtCrash: boolean;
}

type Verdict = readonly [CheckResult, string] | undefined | false;

const found = ({ findings }: Case, ...rules: string[]): Finding | undefined =>
  findings.find(({ rule }) => rules.includes(rule));

function when({ switchedOnMs, switchedOff }: Course): string {
  if (switchedOnMs === undefined) return '';
  return switchedOff ? ' after the scenario had ended' : ' while the scenario lasted';
}

function compositorEnded(one: Case): Verdict {
  const finding = found(one, 'compositor-gone');
  return finding && ['error', finding.message];
}

/** Before a crash, since many apps abort on it. A violation explains the error that it led to. */
function protocolError(one: Case): Verdict {
  const finding = found(one, 'protocol-error');
  return finding && ['error', finding.message];
}

function crashed(one: Case): Verdict {
  const finding = found(one, 'crash') ?? (one.course.exit?.signal && found(one, 'command-failed'));
  const { exit } = one.course;
  const caught = one.caughtCrash && exit?.status && `It crashed, and its own handler ${exit.text}.`;
  const message = finding ? finding.message : caught;
  return message ? ['crashed', message + (one.said && ` It said${one.said}`)] : undefined;
}

function neverConnected(one: Case): Verdict {
  const finding = found(one, 'never-connected');
  return finding && ['error', `${finding.message} ${one.said ? `It said${one.said}` : finding.advice}`];
}

function requires({ scenario, course: { exit, overdue, answersPings, needs }, plain, said }: Case): Verdict {
  if (!changesOffers(scenario) || BROKEN_CONNECTION.test(said)) return undefined;
  if (exit && said && (exit.status !== 0 || needs.drew !== plain?.needs.drew))
    return ['requires', `It left, and said${said}`];
  if (overdue !== 'window' || !answersPings) return undefined;
  if (scenario === 'hide=wl_output') return ['requires', 'It waits for an output before it shows a window.'];
  return said !== '' && ['requires', `It showed no window, and said${said}`];
}

function left({ course, plain, said }: Case): Verdict {
  const { exit, needs, shownMs } = course;
  const words = said ? `, and said${said}` : ', and said nothing.';
  if (!exit) return undefined;
  if (exit.status !== 0) return ['error', `It ${exit.text}${when(course)}${words}`];
  if (plain?.needs.drew && !needs.drew) return ['error', `It left without showing a window${words}`];
  const early = plain && !plain.exit && shownMs < plain.shownMs;
  return early && ['error', `It left${when(course)}, where the plain run went on${words}`];
}

function hung({ scenario, course }: Case): Verdict {
  const { overdue, animates, answersPings, startupMs, needs } = course;
  const patience = formatMs(PATIENCE_MS);
  if (overdue === 'pong' && scenario === PLAIN && animates)
    return ['warning', 'It draws, but answers no ping, so a desktop would take it for hung.'];
  if (overdue === 'pong') return ['hung', `It answered no ping for ${patience}${when(course)}.`];
  if (overdue === 'frame')
    return ['hung', `It drew nothing for ${patience}${when(course)}, though it animates in the plain run.`];
  const windowless = scenario === PLAIN && answersPings && !needs.bound.has('xdg_wm_base');
  if (overdue !== 'window' || windowless) return undefined;
  return [
    'hung',
    `It showed no window in ${formatMs(startupMs)}${answersPings ? '' : ', and answered no ping'}.`,
  ];
}

function faults({ scenario, findings }: Case): Verdict {
  const [first] = findings;
  // An error that the plain run survives is no reason to stop the check.
  const result =
    findings.some(({ severity }) => severity === 'error') && scenario !== PLAIN ? 'error' : 'warning';
  const more = findings.length > 1 ? ` (and ${findings.length - 1} more)` : '';
  return findings.length > 0 && [result, `${first.rule}: ${first.message}${more}`];
}

function tooShort({ scenario, course }: Case): Verdict {
  const missed = scenario !== PLAIN && !beginsAtStart(scenario) && course.switchedOnMs === undefined;
  return missed && ['skipped', 'It had ended before the scenario could begin.'];
}

const RULES = [
  compositorEnded,
  protocolError,
  crashed,
  neverConnected,
  requires,
  left,
  hung,
  faults,
  tooShort,
];

function fine({ exit, needs }: Course): string {
  if (exit) return 'It ran to its end.';
  return needs.drew ? 'It drew, and stayed responsive.' : 'It kept running, with no window.';
}

/** @param plain Undefined for the plain run itself. */
export function judge(scenario: string, { course, findings: all }: Seen, plain: Seen | undefined): Judgement {
  const kind = ({ rule, error }: Finding): string => `${rule} ${error}`;
  const usualKinds = new Set(plain?.findings.filter(({ severity }) => severity !== 'info').map(kind));
  const findings = all.filter(
    (finding) =>
      finding.severity !== 'info' && !ABOUT_SPEED.test(finding.rule) && !usualKinds.has(kind(finding)),
  );
  const usualLines = new Set(plain?.course.output.map(withoutNumbers));
  const lines = course.output.filter((one) => !usualLines.has(withoutNumbers(one)));
  // The reason often comes a few lines before a general goodbye.
  const words = lines.filter((one) => /\p{L}{2}/u.test(one) && !one.includes('ExceptionHandler::'));
  const line = words.slice(-REASON_LINES).findLast((one) => ABOUT_WAYLAND.test(one)) ?? words.at(-1);
  const said = line === undefined ? '' : `: ${quoted(clip(line.trim(), MAX_QUOTE_LENGTH))}`;
  const caughtCrash = lines.some((one) => CRASH_HANDLER.test(one));
  const one: Case = { scenario, course, findings, plain: plain?.course, said, caughtCrash };
  const [result, message] = RULES.map((rule) => rule(one)).find(Boolean) || ['ok', fine(course)];
  const lacked = plain && result !== 'ok' ? lackedBy(scenario, plain.course.needs) : [];
  const lack = lacked.length > 0 ? ` Of what it binds, that desktop lacks ${lacked.join(', ')}.` : '';
  return { result, message: message + lack, findings };
}
