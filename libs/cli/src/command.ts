import { Checker } from '@wlhax/check';
import { loadCatalog, Session, type Sink } from '@wlhax/core';
import { Driver, loadScript, runScript, type App } from '@wlhax/driver';
import { ReplaySource } from '@wlhax/formats';
import type { ListenOptions, LiveSource } from '@wlhax/proxy';
import type { Criteria } from '@wlhax/report';
import {
  setupAdvice,
  ExitError,
  ExitStatus,
  findCommand,
  FORWARDED_SIGNALS,
  HeadlessCompositor,
  inherited,
  recordInherited,
  recipeFor,
  requireXwayland,
  startRun,
  type Child,
  type LaunchOptions,
  type LiveRun,
  type Xwayland,
} from '@wlhax/runner';
import { causeOf, Output, sendSignal, UserError } from '@wlhax/sys';
import { filterWarnings, type InterfaceDefinition } from '@wlhax/wire';
import { conclude } from './conclusion';
import { FileGuard } from './file-guard';
import { outputFiles } from './file-roles';
import { limitHeapGrowth } from './heap-growth';
import { parseOptions, usageError, type Help, type Options } from './options';
import { createSinks, openBaseline, type Sinks } from './sinks';
import { traceNotes } from './traces-wanted';
import { openWeb } from './web';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const EXIT_FLUSH_MS = 1000;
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
  /** Sends the apps input. Only on a headless compositor that takes it. */
  readonly app: App | undefined;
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
function firstSignal(beforeExit: () => void): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    let firstMs: number | undefined;
    for (const signal of SIGNALS) {
      if (signal === 'SIGHUP' && inherited().ignoresHangup) continue;
      process.on(signal, () => {
        // One Ctrl-C can arrive twice: from the terminal, and passed on by npm.
        if (Date.now() - (firstMs ??= Date.now()) > 500) {
          beforeExit();
          process.exit(ExitStatus.failure);
        }
        resolve(signal);
      });
    }
  });
}

/** @param mayAsk A script or the dashboard may ask for a screenshot. */
function pixelModeFor({ pixels, screenshot }: Options, mayAsk: boolean): ListenOptions['pixelMode'] {
  if (pixels) return 'check';
  return screenshot !== undefined ? 'copy' : mayAsk ? 'on-demand' : undefined;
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
  const { command, protocols, duration } = options;
  // Throws if the folder was deleted, in which case Node cannot start the relay thread.
  if (options.replay === undefined) process.cwd();
  if (command.length > 0) findCommand(command[0]);
  if (options.x11) requireXwayland();
  if (options.script !== undefined && !frontend.unattended && !options.check)
    throw usageError('--script has no dashboard. Run it with wlhax-proxy.');
  const script = options.script === undefined ? undefined : await loadScript(options.script);
  const ownSinks = options.check ? [] : await frontend.prepare(options, stderr);
  // Until the inputs have shown what they are, a signal may simply end the process.
  const replay = options.replay === undefined ? undefined : await ReplaySource.open(options.replay, options);
  const baseline = await openBaseline(options);
  let live: LiveRun | undefined;
  const signalled = firstSignal(() =>
    live?.launcher.leftovers().forEach((pid) => sendSignal(pid, 'SIGKILL')),
  );
  const editable = !frontend.unattended;
  const recipe = recipeFor(options, editable && !options.check);
  const headless = recipe && (await HeadlessCompositor.start(recipe));
  const runOptions = {
    ...options,
    headless,
    editable,
    pings: options.check || (editable && recipe?.withInput),
    // Somebody may be watching a log, and a capture should hold the last moments before a crash.
    mayRest:
      !editable && !script && !options.check && options.log === undefined && options.record === undefined,
    pixelMode: pixelModeFor(options, (editable && !options.check) || script !== undefined),
    fromMs: options.from,
    onNotice: say,
  };
  const checker =
    options.check && new Checker({ ...runOptions, loadedScript: script, loadedBaseline: baseline }, stderr);
  try {
    const withoutInput = (error: unknown): undefined => {
      if (script || !(error instanceof UserError)) throw error;
      return void say(`the seat has no devices, because ${error.message}`);
    };
    const driver = headless?.recipe.withInput
      ? await Driver.connect(headless).catch(withoutInput)
      : undefined;
    const app = !checker && (script || editable) ? driver?.app : undefined;
    const guard = new FileGuard(outputFiles(options));
    let sinks!: Sinks;
    let web: Awaited<ReturnType<typeof openWeb>>;
    const allSinks = async (): Promise<Sink[]> => {
      sinks = await createSinks(options, baseline, checker?.checks);
      web = await openWeb(options, sinks);
      return [checker?.sinkFor(driver), app?.watcher, guard, ...sinks.all, web?.sink, ...ownSinks].filter(
        (sink) => sink !== undefined,
      );
    };
    const { session, source } = replay
      ? { source: replay, session: new Session(replay, { ...runOptions, sinks: await allSinks() }) }
      : (live = await startRun(runOptions, allSinks));
    await session.start();
    if (live) driver?.attach(live);
    guard.announce();
    void signalled.then(() => {
      if (live) live.launcher.ending = true;
      checker?.interrupt();
    });
    if (live) limitHeapGrowth();
    // The reports of a check are written only after its scenarios.
    const finished = checker ? session.drained() : session.run();
    if (options.x11) await live?.launcher.startXwayland(live.environment);
    const expired = new Promise<'duration'>(
      (resolve) => duration && !replay && setTimeout(resolve, duration, 'duration'),
    );
    let definitions: readonly InterfaceDefinition[] | undefined;
    const run: Run = {
      options,
      session,
      source,
      environment: live?.environment ?? process.env,
      xwayland: live?.launcher.xwayland,
      app,
      interrupted: Promise.race([signalled, expired]),
      criteria: sinks.criteria,
      metricsUrl: sinks.metricsUrl(),
      webUrl: web?.url(),
      // A fault in wlhax is no reason for the apps to end.
      ended: finished.catch(() => void (live && run.detach())),
      get keepsApps() {
        return live?.source.keepApps === true;
      },
      detach() {
        if (!live) throw new UserError('This is a replay; there are no apps to keep.');
        live.source.keepApps = true;
      },
      launch(argv, variables, launchOptions) {
        if (!live) throw new UserError('This is a replay; it cannot start an app.');
        return live.launch(argv, variables, launchOptions);
      },
      adviceFor: (argv) => live && setupAdvice(argv, live.source.display, headless?.recipe),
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
    if (live) await checker?.run(live, driver);
    const scripted =
      script &&
      app &&
      driver &&
      runScript(script, driver, command, Promise.race([run.interrupted, run.ended]));
    const status = checker?.exitStatus ?? (await (scripted ?? frontend.drive(run, say)));
    if (!run.keepsApps) await run.xwayland?.stop();
    await (live ? live.stop() : session.stop());
    await Promise.allSettled([run.ended, session.run()]);
    guard.announce();
    await live?.launcher.endLeftovers();
    if (!live?.source.handedOver) await headless?.stop();
    checker?.printTable(stdout);
    const concluded = conclude(session, options, sinks, status, stderr);
    await finished;
    await web?.close(signalled, say);
    const broke = live?.source.compositorLost || live?.source.handOverFailed;
    return concluded === ExitStatus.ok && broke ? ExitStatus.failure : concluded;
  } catch (error) {
    // After any other error, the apps may still need it.
    if (error instanceof UserError && !live?.source.handedOver) await headless?.stop();
    throw error;
  }
}

/** Runs `wlhax` or `wlhax-proxy` from start to exit. */
export async function runCommand(frontend: Frontend): Promise<never> {
  // Without a listener, SIGUSR1 opens Node's inspector port, and the others end the process.
  recordInherited();
  for (const signal of [...FORWARDED_SIGNALS, ...(inherited().ignoresHangup ? ['SIGHUP'] : [])])
    process.on(signal, () => undefined);
  const [stdout, stderr] = [1, 2].map((fd) => Output.inherited(fd));
  let status: number;
  try {
    const options = parseOptions(frontend, process.argv.slice(2), (text) => stdout.write(text));
    status = options ? await execute(frontend, options, stdout, stderr) : ExitStatus.ok;
  } catch (caught) {
    const error =
      (caught as NodeJS.ErrnoException | undefined)?.syscall === 'uv_cwd'
        ? new UserError(`${causeOf(caught)}.\nChange to another folder, and run wlhax again.`)
        : caught;
    if (!(error instanceof UserError)) throw error;
    stderr.write(`wlhax: ${error.message}\n`);
    status = error instanceof ExitError ? error.status : ExitStatus.failure;
  }
  await Promise.all([stdout, stderr].map((output) => output.drained(EXIT_FLUSH_MS)));
  process.exit(status);
}
