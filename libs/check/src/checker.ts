import { quote } from 'shell-quote';
import { isFailure, toEvidence, type EvidenceMessage, type Model, type ScenarioResult } from '@wlhax/model';
import { terminalOf } from '@wlhax/report';
import { ExitStatus, startRun, type LiveRun, type RunOptions } from '@wlhax/runner';
import { UserError, type Output } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import { evaluate, type ObservedRun } from './evaluate';
import { beginsAtStart, plan, PLAIN, type Choice } from './plan';
import { ScenarioRun, type RunResult } from './scenario-run';
import { checkTable } from './table';

const PLAIN_START_LIMIT_MS = 20_000;
const PLAIN_WATCH_MS = 2000;
/** The scenarios share this time, within the two bounds below for each. */
const WATCH_BUDGET_MS = 30_000;
const WATCH_MS = { least: 400, most: 1000 };
const LAST_MESSAGES = 15;
const LAST_LINES = 10;
const ERASE_LINE = '\r\x1b[K';

/** The last messages of the client that drew most, or else of the last one. */
function lastMessages({ clients }: Model): EvidenceMessage[] {
  const client = clients.toSorted((a, b) => a.frames - b.frames).at(-1);
  return client?.recentMessages(LAST_MESSAGES, () => true).map(toEvidence) ?? [];
}

export interface CheckOptions extends RunOptions, Choice {
  /** How long to watch each scenario, in milliseconds. */
  readonly duration?: number;
}

/** `--check`: runs the command once with no scenario, and then once in each scenario. */
export class Checker {
  readonly checks: ScenarioResult[] = [];
  /** Must be among the sinks of the run that is passed to `run`. */
  readonly plainRun = new ScenarioRun();
  private current = this.plainRun;
  private interrupted = false;

  constructor(
    private readonly options: CheckOptions,
    private readonly stderr: Output,
  ) {}

  get exitStatus(): number {
    if (this.checks.some(isFailure)) return ExitStatus.checkFailed;
    return this.interrupted ? ExitStatus.failure : ExitStatus.ok;
  }

  interrupt(): void {
    this.interrupted = this.current.aborted = true;
  }

  /** @param live The plain run, which the user's sinks see. They are left open, so that reports can have the results. */
  async run(live: LiveRun): Promise<void> {
    const { command, duration = 0 } = this.options;
    this.progress(PLAIN);
    const result = await this.plainRun.run(live, command, {
      scenario: PLAIN,
      startLimitMs: PLAIN_START_LIMIT_MS + duration,
      watchMs: Math.max(PLAIN_WATCH_MS, 2 * duration),
    });
    const durationMs = live.session.now();
    await live.stop();
    await live.session.drained();
    if (this.interrupted) return this.skip(PLAIN, 'The check was interrupted.');
    const plain = this.add(PLAIN, result, live.session.model, durationMs);
    if (this.checks.some(isFailure))
      return live.session.notice('the plain run failed, so no scenario was tried.');
    const steps = plan(result.app, this.options);
    const share = WATCH_BUDGET_MS / steps.filter(({ skip }) => !skip).length;
    const watchMs = this.options.duration ?? Math.min(WATCH_MS.most, Math.max(WATCH_MS.least, share));
    for (const [index, { scenario, skip }] of steps.entries()) {
      if (skip) this.skip(scenario, skip);
      else if (this.interrupted) this.skip(scenario, 'The check was interrupted.');
      else {
        this.progress(`${index + 1}/${steps.length} ${scenario}`);
        await this.runScenario(scenario, watchMs, plain);
      }
    }
  }

  printTable(stdout: Output): void {
    this.eraseProgress();
    stdout.write(checkTable(this.checks, this.commandLine('SCENARIO'), terminalOf(stdout, 'stdout')));
  }

  /** Call before anything else is printed. */
  eraseProgress(): void {
    this.progress(undefined);
  }

  private async runScenario(scenario: string, watchMs: number, plain: ObservedRun): Promise<void> {
    const simulate = beginsAtStart(scenario) ? [scenario] : [];
    const options = {
      ...this.options,
      simulate,
      probes: false,
      profile: false,
      onNotice: (): void => undefined,
    };
    const run = (this.current = new ScenarioRun());
    let live;
    try {
      live = await startRun(options, () => [run]);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.interrupted = true;
      return this.skip(scenario, `It could not be run: ${error.message.split('\n')[0]}`);
    }
    const startLimitMs = 3 * plain.run.startupMs + 3000;
    const result = await run.run(live, options.command, {
      scenario,
      startLimitMs,
      watchMs,
      plain: plain.run,
    });
    await live.stop();
    await live.session.run();
    if (run.aborted) this.skip(scenario, 'The check was interrupted.');
    else this.add(scenario, result, live.session.model, live.session.now(), plain);
  }

  private add(
    scenario: string,
    run: RunResult,
    model: Model,
    durationMs: number,
    plain?: ObservedRun,
  ): ObservedRun {
    const seen = { run, findings: model.findings.list(), effect: model.simulated.at(0) };
    const { result, message, findings } = evaluate(scenario, seen, plain);
    const quiet = result === 'ok' || result === 'skipped';
    const at = run.switchedOnMs === undefined ? '' : `@${Math.ceil(run.switchedOnMs / 500) / 2}s`;
    this.checks.push({
      scenario,
      result,
      message,
      command: this.commandLine(scenario + at),
      durationMs,
      findings,
      lastMessages: quiet ? [] : lastMessages(model),
      lastOutput: quiet ? [] : run.output.slice(-LAST_LINES),
    });
    return seen;
  }

  private skip(scenario: string, message: string): void {
    const nothing = { durationMs: 0, findings: [], lastMessages: [], lastOutput: [] };
    this.checks.push({
      scenario,
      result: 'skipped',
      message,
      command: this.commandLine(scenario),
      ...nothing,
    });
  }

  private commandLine(scenario: string): string {
    const { upstream, command, headless } = this.options;
    const screen = headless?.recipe.screen;
    const flags = {
      '--compositor': headless?.recipe.id,
      '--screen': screen && `${screen.width}x${screen.height}`,
      '--upstream': upstream,
      '--simulate': scenario === PLAIN ? undefined : scenario,
    };
    const words = Object.entries(flags).flatMap(([flag, value]) =>
      value === undefined ? [] : [flag, value],
    );
    return ['wlhax-proxy', ...words, '--', ...command]
      .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote([word])))
      .join(' ');
  }

  /** On a terminal, rewrites one line. Elsewhere, prints a line each time. */
  private progress(text: string | undefined): void {
    const { stderr } = this;
    const failures = this.checks.filter(isFailure).length;
    const line = text && `wlhax: checking ${printable(text)}${failures > 0 ? ` (${failures} failed)` : ''}`;
    if (stderr.isTerminal)
      stderr.write(ERASE_LINE + (line?.slice(0, terminalOf(stderr, 'stderr').width - 1) ?? ''));
    else if (line) stderr.write(`${line}\n`);
  }
}
