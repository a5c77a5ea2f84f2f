import { LiveSource, loadCatalog, Output, ReplaySource, Session, UserError, type Sink } from '@wlhax/core';
import type { Criteria } from '@wlhax/exporters';
import { filterWarnings, type InterfaceDefinition } from '@wlhax/wire';
import { adviceFor } from './advice';
import { Checker } from './check/checker';
import type { Child } from './child';
import { conclude } from './conclusion';
import { ExitStatus, Failure } from './exit-status';
import { FileGuard } from './file-guard';
import { outputFiles } from './file-roles';
import { findCommand } from './find-command';
import { HeadlessCompositor } from './headless-compositor';
import { recipeFor } from './upstream';
import { Launches, type LaunchOptions } from './launches';
import { openLive } from './open-live';
import { parseOptions, type Help, type Options } from './options';
import { createSinks, openBaseline } from './sinks';
import { keepHeapTight } from './tight-heap';
import { traceNotes } from './traces-wanted';
import { openWeb } from './web';
import { requireXwayland, type Xwayland } from './xwayland';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const EXIT_PATIENCE_MS = 1000;
const MAX_QUEUED_NOTICE_BYTES = 1024 * 1024;

/** A session that has started. */
export interface Run {
  readonly options: Options;
  readonly session: Session;
  readonly source: LiveSource | ReplaySource;
  readonly criteria: Criteria;
  readonly metricsUrl: string | undefined;
  readonly webUrl: string | undefined;
  /** For a child that is to connect through the proxy. */
  readonly environment: NodeJS.ProcessEnv;
  readonly xwayland: Xwayland | undefined;
  /** Settles with the first signal, or when `--duration` is over. */
  readonly interrupted: Promise<NodeJS.Signals | 'duration'>;
  /** The session has ended, well or not. */
  readonly ended: Promise<void>;
  /** The apps are to outlive the session, so they must not be signalled at its end. */
  readonly keepsApps: boolean;
  /** From now on, as with `--keep-apps`. It is still for the frontend to end the run. */
  detach(): void;
  /** Starts a command behind the proxy. The session learns of its start and its end. */
  launch(argv: readonly string[], variables?: NodeJS.ProcessEnv, options?: LaunchOptions): Child;
  /** What in wlhax's own set-up may have made this command fail. */
  adviceFor(argv: readonly string[]): string | undefined;
  /** A sentence for each of the patterns that can match no known message. */
  filterWarnings(patterns: string): string[];
}

/** What the two commands do differently. */
export interface Frontend extends Help {
  /** Nobody can switch a scenario on while it runs. */
  readonly unattended?: boolean;
  /** Throws if it cannot work with the options. */
  prepare(options: Options, stderr: Output): Promise<readonly Sink[]>;
  /** Returns false to leave the notice to stderr. */
  notice?(text: string): boolean;
  /** Settles with the exit status when the session should stop. */
  drive(run: Run, say: (text: string) => void): Promise<number>;
}

/** A second signal does not wait for the sinks. */
function firstSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    let firstMs: number | undefined;
    for (const signal of SIGNALS) {
      process.on(signal, () => {
        // One Ctrl-C can arrive twice: from the terminal, and passed on by npm.
        if (Date.now() - (firstMs ??= Date.now()) > 500) process.exit(ExitStatus.failure);
        resolve(signal);
      });
    }
  });
}

async function execute(
  frontend: Frontend,
  options: Options,
  stdout: Output,
  stderr: Output,
): Promise<number> {
  const say = (text: string): void => {
    checker?.eraseProgress();
    const taken = !options.check && frontend.notice?.(text);
    if (!taken && stderr.queuedBytes < MAX_QUEUED_NOTICE_BYTES) stderr.write(`wlhax: ${text}\n`);
  };
  const { command, protocols, showInput, duration } = options;
  if (command.length > 0) findCommand(command[0]);
  if (options.x11) requireXwayland();
  const ownSinks = options.check ? [] : await frontend.prepare(options, stderr);
  // Until the inputs have shown what they are, a signal may simply end the process.
  const replay = options.replay === undefined ? undefined : await ReplaySource.open(options.replay, options);
  const baseline = await openBaseline(options);
  const signalled = firstSignal();
  const recipe = recipeFor(options);
  const headless = recipe && (await HeadlessCompositor.start(recipe));
  const checker = options.check && new Checker(options, headless, stderr);
  let live: LiveSource | undefined;
  try {
    const { source, environment } = replay
      ? { source: replay, environment: process.env }
      : openLive(options, headless, !frontend.unattended);
    live = source instanceof LiveSource ? source : undefined;
    const sinks = await createSinks(options, baseline, checker?.checks);
    const web = await openWeb(options, sinks);
    const guard = new FileGuard(outputFiles(options));
    const launches = live && new Launches(live);
    const session = new Session(source, {
      sinks: [checker, guard, ...sinks.all, web?.sink, ...ownSinks, launches].filter(
        (sink) => sink !== undefined,
      ),
      protocols,
      showInput,
      fromMs: options.from,
      onNotice: say,
    });
    await session.start();
    guard.announce();
    await live?.relaying;
    launches?.announce();
    void signalled.then(() => {
      if (launches) launches.ending = true;
      checker?.interrupt();
    });
    if (live) keepHeapTight();

    const finished = session.run();
    if (options.x11) await launches?.startXwayland(environment);
    const expired = new Promise<'duration'>(
      (resolve) => duration && !replay && setTimeout(resolve, duration, 'duration'),
    );
    let definitions: readonly InterfaceDefinition[] | undefined;
    const run: Run = {
      options,
      session,
      source,
      environment,
      xwayland: launches?.xwayland,
      interrupted: Promise.race([signalled, expired]),
      criteria: sinks.criteria,
      metricsUrl: sinks.metricsUrl(),
      webUrl: web?.url(),
      // A fault in wlhax is no reason for the apps to end.
      ended: finished.catch(() => void (live && run.detach())),
      get keepsApps() {
        return live?.keepApps === true;
      },
      detach() {
        if (!live) throw new UserError('This is a replay; there are no apps to keep.');
        live.keepApps = true;
      },
      launch(argv, variables, launchOptions) {
        if (!launches) throw new UserError('This is a replay; it cannot start an app.');
        return launches.launch(argv, { ...environment, ...variables }, launchOptions);
      },
      adviceFor: (argv) => live && adviceFor(argv, live.display, headless?.recipe),
      filterWarnings: (patterns) =>
        filterWarnings(patterns, (definitions ??= loadCatalog(protocols ?? []).definitions())),
    };
    for (const text of traceNotes(options)) say(text);
    if (options.filter) for (const text of run.filterWarnings(options.filter.pattern)) say(text);
    if (web) say(`the live page is at ${web.url()}`);
    void headless?.ended().then((how) => {
      if (session.stopping) return;
      say(how);
      session.stop();
    });
    if (checker && live && launches) await checker.runPlain({ session, source: live, launches, environment });
    const status = checker ? ExitStatus.fine : await frontend.drive(run, say);
    if (!run.keepsApps) await run.xwayland?.stop();
    await launches?.finish();
    session.stop();
    await run.ended;
    guard.announce();
    if (!live?.handedOver) await headless?.stop();
    checker?.printTable(stdout);
    const concluded = conclude(session, options, sinks, checker?.status ?? status, stderr);
    await finished;
    await web?.close(signalled, say);
    const broke = live?.compositorLost || live?.handOverFailed;
    return concluded === ExitStatus.fine && broke ? ExitStatus.failure : concluded;
  } catch (error) {
    // After any other error, the apps may still need it.
    if (error instanceof UserError && !live?.handedOver) await headless?.stop();
    throw error;
  }
}

/** The whole life of `wlhax` or `wlhax-proxy`. */
export async function runCommand(frontend: Frontend): Promise<never> {
  const [stdout, stderr] = [1, 2].map((fd) => Output.inherited(fd));
  let status: number;
  try {
    const options = parseOptions(frontend, process.argv.slice(2), (text) => stdout.write(text));
    status = options ? await execute(frontend, options, stdout, stderr) : ExitStatus.fine;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    stderr.write(`wlhax: ${error.message}\n`);
    status = error instanceof Failure ? error.status : ExitStatus.failure;
  }
  await Promise.all([stdout, stderr].map((output) => output.drained(EXIT_PATIENCE_MS)));
  process.exit(status);
}
