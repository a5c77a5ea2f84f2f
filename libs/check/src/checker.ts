import { availableParallelism } from 'node:os';
import { ActionError, Watcher, type Driver } from '@wlhax/driver';
import { isFailure, isNewFailure, type ScenarioResult } from '@wlhax/model';
import { terminalOf } from '@wlhax/report';
import { ExitStatus, type LiveRun } from '@wlhax/runner';
import { UserError, type Output } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import { attempt, attemptOn, type Attempt } from './attempt';
import type { ObservedRun } from './evaluate';
import { withoutNumbers } from './last-words';
import type { CheckOptions } from './options';
import { plan, PLAIN, type Step } from './plan';
import { checkCommand, simulateCommand, withTimes } from './repeat-command';
import type { RunPlan } from './scenario-run';
import { checkTable } from './table';

const PLAIN_START_LIMIT_MS = 20_000;
const PLAIN_WATCH_MS = 2000;
/** A scenario's app may take this much longer to show its window. */
const START_LIMIT = { ratio: 3, moreMs: 5000 };
/** Each proxy takes one of the ten names of a socket. */
export const MAX_JOBS = 8;
const DEFAULT_JOBS = 4;
const ERASE_LINE = '\r\x1b[K';
const INTERRUPTED = 'The check was interrupted.';

/** `--check`: runs the command once with no scenario, and then once in each scenario. */
export class Checker {
  readonly checks: ScenarioResult[] = [];
  private readonly running = new Set<Watcher>();
  private readonly ownWatcher = new Watcher();
  private interrupted = false;
  private durationMs = 0;

  constructor(
    private readonly options: CheckOptions,
    private readonly stderr: Output,
  ) {}

  get exitStatus(): number {
    if (this.checks.some(isNewFailure)) return ExitStatus.checkFailed;
    return this.interrupted || this.checks.some(({ notRun }) => notRun) ? ExitStatus.failure : ExitStatus.ok;
  }

  /** Must be among the sinks of the run that is passed to `run`. */
  sinkFor(driver: Driver | undefined): Watcher {
    return driver?.watcher ?? this.ownWatcher;
  }

  interrupt(): void {
    this.interrupted = true;
    for (const watcher of this.running) watcher.aborted = INTERRUPTED;
  }

  /** @param live The plain run, which the user's sinks see. They are left open, so that reports can have the results. */
  async run(live: LiveRun, driver: Driver | undefined): Promise<void> {
    const { duration = 0, loadedScript: input = 'harmless', loadedBaseline } = this.options;
    const watcher = this.sinkFor(driver);
    // Each run listens for the exit and for signals.
    process.setMaxListeners(0);
    // An action that a script does not await fails when its run ends.
    process.on('unhandledRejection', (error) => {
      if (!(error instanceof ActionError)) throw error;
    });
    if (loadedBaseline && !loadedBaseline.run.checks)
      live.session.notice(
        `${loadedBaseline.file} is not the JSON report of a check, so no failure is known.`,
      );
    this.progress(PLAIN);
    this.track(watcher);
    const { row, observed } = await attemptOn(live, watcher, driver, this.options, {
      scenario: PLAIN,
      startLimitMs: PLAIN_START_LIMIT_MS + duration,
      watchMs: Math.max(PLAIN_WATCH_MS, 2 * duration),
      input,
    });
    this.checks.push(
      this.interrupted ? this.notRun(PLAIN, INTERRUPTED) : isFailure(row) ? row : this.compared(row),
    );
    if (isFailure(this.checks[0])) live.session.notice('the plain run failed, so no scenario was tried.');
    else if (!this.checks[0].notRun) await this.runScenarios(plan(observed.run.app, this.options), observed);
    this.durationMs = live.session.now();
  }

  printTable(stdout: Output): void {
    const template = checkCommand(this.options, 'SCENARIO');
    this.eraseProgress();
    stdout.write(checkTable(this.checks, this.durationMs, template, terminalOf(stdout, 'stdout')));
  }

  /** Call before anything else is printed. */
  eraseProgress(): void {
    this.progress(undefined);
  }

  private async runScenarios(steps: readonly Step[], plain: ObservedRun): Promise<void> {
    const { headless, jobs = headless ? Math.min(DEFAULT_JOBS, availableParallelism() + 1) : 1 } =
      this.options;
    const beside = jobs > 1 && steps.filter(({ skip }) => !skip).length > 1;
    const firsts = new Map<string, Attempt | ScenarioResult>();
    const queue = steps.entries();
    const work = async (): Promise<void> => {
      for (const [index, { scenario, skip }] of queue) {
        if (!skip && !this.interrupted) this.progress(`${index + 1}/${steps.length} ${scenario}`);
        firsts.set(scenario, skip ? this.skipped(scenario, skip) : await this.attempt(scenario, plain));
      }
    };
    await Promise.all(Array.from({ length: jobs }, work));
    for (const { scenario } of steps) {
      const first = firsts.get(scenario) as Attempt | ScenarioResult;
      this.checks.push(this.compared('row' in first ? await this.confirmed(first, plain, beside) : first));
    }
  }

  /**
   * Finds the simplest command that repeats a crash. A run that had others beside it may have been disturbed by their
   * load, or by a lock that they held, so it is repeated alone unless it went like the plain run.
   */
  private async confirmed(
    { row, observed: { run } }: Attempt,
    plain: ObservedRun,
    beside: boolean,
  ): Promise<ScenarioResult> {
    const { scenario, result } = row;
    const bad = isFailure(row) || result === 'requires';
    const otherWindows = run.titles !== '' && withoutNumbers(run.titles) !== withoutNumbers(plain.run.titles);
    const exited = bad && Boolean(run.exit?.status) && !this.options.loadedScript;
    if (this.interrupted || !(exited || (beside && (bad || otherWindows)))) return row;
    this.progress(`${scenario} again, alone`);
    if (exited) {
      const timed = withTimes(scenario, run);
      const bare = await this.attempt(timed, plain, 'none');
      if ('row' in bare && bare.row.result === result)
        return { ...row, command: simulateCommand(this.options, timed) };
    }
    const again = beside ? await this.attempt(scenario, plain) : row;
    if (!('row' in again)) return row;
    if (result !== 'crashed' || isFailure(again.row)) return again.row;
    return {
      ...row,
      result: 'warning',
      message: `${row.message} That was beside other scenarios, and it did not happen again alone.`,
    };
  }

  private async attempt(
    scenario: string,
    plain: ObservedRun,
    input?: RunPlan['input'],
  ): Promise<Attempt | ScenarioResult> {
    const { options } = this;
    const runPlan = {
      scenario,
      startLimitMs: START_LIMIT.ratio * plain.run.startupMs + START_LIMIT.moreMs,
      watchMs: options.duration ?? 0,
      input: input ?? options.loadedScript ?? 'harmless',
    };
    if (this.interrupted) return this.notRun(scenario, INTERRUPTED);
    try {
      const running = {
        add: (watcher: Watcher) => this.track(watcher),
        delete: (watcher: Watcher) => this.running.delete(watcher),
      };
      const result = await attempt(options, runPlan, plain, running);
      return this.interrupted ? this.notRun(scenario, INTERRUPTED) : result;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return this.notRun(scenario, `It could not be run: ${error.message.split('\n')[0]}`);
    }
  }

  private track(watcher: Watcher): void {
    this.running.add(watcher);
    if (this.interrupted) this.interrupt();
  }

  private compared(row: ScenarioResult): ScenarioResult {
    const before = this.options.loadedBaseline?.run.checks?.find(({ scenario }) => scenario === row.scenario);
    if (!before || row.result === 'skipped') return row;
    if (before.result === row.result && (isFailure(row) || row.result === 'warning'))
      return { ...row, known: true };
    return isFailure(before) && !isFailure(row) ? { ...row, fixed: true } : row;
  }

  private skipped(scenario: string, message: string): ScenarioResult {
    const nothing = { durationMs: 0, findings: [], lastMessages: [], lastOutput: [] };
    return {
      scenario,
      result: 'skipped',
      message,
      command: simulateCommand(this.options, scenario),
      ...nothing,
    };
  }

  private notRun(scenario: string, message: string): ScenarioResult {
    return { ...this.skipped(scenario, message), notRun: true };
  }

  /** On a terminal, rewrites one line. Elsewhere, prints a line each time. */
  private progress(text: string | undefined): void {
    const { stderr } = this;
    const line = text && `wlhax: checking ${printable(text)}`;
    if (stderr.isTerminal)
      stderr.write(ERASE_LINE + (line?.slice(0, terminalOf(stderr, 'stderr').width - 1) ?? ''));
    else if (line) stderr.write(`${line}\n`);
  }
}
