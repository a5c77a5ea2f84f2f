import { Session, UserError, type Output, type Sink } from '@wlhax/core';
import { isFailure, toEvidence, type Check, type Evidence, type Model } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { quote } from 'shell-quote';
import { ExitStatus } from '../exit-status';
import type { HeadlessCompositor } from '../headless-compositor';
import { Launches } from '../launches';
import { openLive } from '../open-live';
import type { Options } from '../options';
import { terminalOf } from '../terminal';
import { judge, type Seen } from './judge';
import { beginsAtStart, plan, PLAIN } from './plan';
import { checkTable } from './table';
import { Trial, type Course, type Stage } from './trial';

const PLAIN_START_LIMIT_MS = 20_000;
const PLAIN_WATCH_MS = 2000;
/** The scenarios share this time, within the two bounds below for each. */
const WATCH_BUDGET_MS = 30_000;
const WATCH_MS = { least: 400, most: 1000 };
const LAST_MESSAGES = 15;
const LAST_LINES = 10;
const ERASE_LINE = '\r\x1b[K';

/** Of the client that drew most, or else of the last. */
function lastMessages({ clients }: Model): Evidence[] {
  const client = clients.toSorted((a, b) => a.frames - b.frames).at(-1);
  return client?.recentMessages(LAST_MESSAGES, () => true).map(toEvidence) ?? [];
}

/**
 * `--check`. The plain run is the session that the user's sinks see. The scenarios run as that session stops, so this
 * must come before the sinks that write reports.
 */
export class Checker implements Sink {
  readonly name = 'check';
  readonly checks: Check[] = [];
  private trial = new Trial();
  private session!: Session;
  private plain: { readonly course: Course; readonly durationMs: number } | undefined;
  private interrupted = false;

  constructor(
    private readonly options: Options,
    private readonly headless: HeadlessCompositor | undefined,
    private readonly stderr: Output,
  ) {}

  /** The status that the rows call for. */
  get status(): number {
    if (this.checks.some(isFailure)) return ExitStatus.checkFailed;
    return this.interrupted ? ExitStatus.failure : ExitStatus.fine;
  }

  start(session: Session): void {
    this.session = session;
  }

  readonly event: Sink['event'] = (event) => this.plain ?? this.trial.event(event);

  interrupt(): void {
    this.interrupted = this.trial.aborted = true;
  }

  async runPlain(stage: Stage): Promise<void> {
    const { command, duration = 0 } = this.options;
    this.progress(PLAIN);
    const script = {
      scenario: PLAIN,
      startLimitMs: PLAIN_START_LIMIT_MS + duration,
      watchMs: Math.max(PLAIN_WATCH_MS, 2 * duration),
    };
    this.plain = { course: await this.trial.play(stage, command, script), durationMs: stage.session.now() };
  }

  async stop(): Promise<void> {
    if (!this.plain || this.interrupted) return this.skip(PLAIN, 'The check was interrupted.');
    const { course, durationMs } = this.plain;
    const plain = this.add(PLAIN, course, this.session.model, durationMs);
    if (this.checks.some(isFailure))
      return this.session.notice('the plain run failed, so no scenario was tried.');
    const steps = plan(course.needs, this.options);
    const share = WATCH_BUDGET_MS / steps.filter(({ skip }) => !skip).length;
    const watchMs = this.options.duration ?? Math.min(WATCH_MS.most, Math.max(WATCH_MS.least, share));
    for (const [index, { scenario, skip }] of steps.entries()) {
      if (skip) this.skip(scenario, skip);
      else if (this.interrupted) this.skip(scenario, 'The check was interrupted.');
      else {
        this.progress(`${index + 1}/${steps.length} ${scenario}`);
        await this.run(scenario, watchMs, plain);
      }
    }
  }

  printTable(stdout: Output): void {
    this.eraseProgress();
    stdout.write(checkTable(this.checks, this.commandLine('SCENARIO'), terminalOf(stdout, 'stdout')));
  }

  /** Before anything else is printed. */
  eraseProgress(): void {
    this.progress(undefined);
  }

  private async run(scenario: string, watchMs: number, plain: Seen): Promise<void> {
    const { options } = this;
    const simulate = beginsAtStart(scenario) ? [scenario] : [];
    let live;
    try {
      live = openLive({ ...options, simulate, probes: false, profile: undefined }, this.headless);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.interrupted = true;
      return this.skip(scenario, `It could not be run: ${error.message.split('\n')[0]}`);
    }
    const trial = (this.trial = new Trial());
    const launches = new Launches(live.source);
    const { protocols, showInput } = options;
    const session = new Session(live.source, {
      sinks: [trial, launches],
      protocols,
      showInput,
      onNotice: () => undefined,
    });
    await session.start();
    await live.source.relaying;
    const startLimitMs = 3 * plain.course.startupMs + 3000;
    const script = { scenario, startLimitMs, watchMs, plain: plain.course };
    const course = await trial.play({ ...live, session, launches }, options.command, script);
    await launches.finish();
    session.stop();
    await session.run();
    if (trial.aborted) this.skip(scenario, 'The check was interrupted.');
    else this.add(scenario, course, session.model, session.now(), plain);
  }

  private add(scenario: string, course: Course, model: Model, durationMs: number, plain?: Seen): Seen {
    const seen = { course, findings: model.findings.list() };
    const { result, message, findings } = judge(scenario, seen, plain);
    const quiet = result === 'ok' || result === 'skipped';
    const at = course.switchedOnMs === undefined ? '' : `@${Math.ceil(course.switchedOnMs / 500) / 2}s`;
    this.checks.push({
      scenario,
      result,
      message,
      command: this.commandLine(scenario + at),
      durationMs,
      findings,
      lastMessages: quiet ? [] : lastMessages(model),
      lastOutput: quiet ? [] : course.output.slice(-LAST_LINES),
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
    const { upstream, command } = this.options;
    const flags = {
      '--compositor': this.headless?.recipe.id,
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

  /** One line on a terminal; elsewhere, a line for each. */
  private progress(text: string | undefined): void {
    const { stderr } = this;
    const failures = this.checks.filter(isFailure).length;
    const line = text && `wlhax: checking ${printable(text)}${failures > 0 ? ` (${failures} failed)` : ''}`;
    if (stderr.isTerminal)
      stderr.write(ERASE_LINE + (line?.slice(0, terminalOf(stderr, 'stderr').width - 1) ?? ''));
    else if (line) stderr.write(`${line}\n`);
  }
}
