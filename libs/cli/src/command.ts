import { LiveSource, Output, ReplaySource, Session, UserError, type Sink } from '@wlhax/core';
import { findCommand } from './child';
import { conclude } from './conclusion';
import { ExitStatus, Failure } from './exit-status';
import { startHeadlessWeston, type HeadlessWeston } from './headless-weston';
import { parseOptions, type Help, type Options } from './options';
import { createSinks } from './sinks';
import { openWeb } from './web';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const EXIT_PATIENCE_MS = 1000;
const MAX_QUEUED_NOTICE_BYTES = 1024 * 1024;

/** A session that has started. */
export interface Run {
  readonly options: Options;
  readonly session: Session;
  readonly source: LiveSource | ReplaySource;
  readonly metricsUrl: string | undefined;
  readonly webUrl: string | undefined;
  /** For a child that is to connect through the proxy. */
  readonly environment: NodeJS.ProcessEnv;
  /** Settles with the first signal, or when `--duration` is over. */
  readonly interrupted: Promise<NodeJS.Signals | 'duration'>;
  /** The session has ended, well or not. */
  readonly ended: Promise<void>;
}

/** What the two commands do differently. */
export interface Frontend extends Help {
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

function openLive(
  { upstream, listen, probes, profile }: Options,
  weston: HeadlessWeston | undefined,
): { source: LiveSource; environment: NodeJS.ProcessEnv } {
  const runtimeDir = process.env.XDG_RUNTIME_DIR || weston?.runtimeDir;
  // In a folder that nobody else knows, only the full path is of use to other programs.
  const unlisted = weston && !process.env.XDG_RUNTIME_DIR ? `${weston.runtimeDir}/wlhax-0` : undefined;
  const source = new LiveSource({
    upstream: weston?.socket ?? upstream,
    listen: listen ?? unlisted,
    runtimeDir,
    probes,
    profile,
  });
  return { source, environment: source.environment({ ...process.env, XDG_RUNTIME_DIR: runtimeDir }) };
}

async function execute(frontend: Frontend, options: Options, stderr: Output): Promise<number> {
  const say = (text: string): void => {
    if (!frontend.notice?.(text) && stderr.queuedBytes < MAX_QUEUED_NOTICE_BYTES)
      stderr.write(`wlhax: ${text}\n`);
  };
  if (options.command.length > 0) findCommand(options.command[0]);
  const ownSinks = await frontend.prepare(options, stderr);
  // Until a replay's input has shown what it is, a signal may simply end the process.
  const replay = options.replay === undefined ? undefined : await ReplaySource.open(options.replay, options);
  const signalled = firstSignal();
  const weston = options.headlessCompositor && (await startHeadlessWeston());
  const { source, environment } = replay
    ? { source: replay, environment: process.env }
    : openLive(options, weston);
  const sinks = await createSinks(options);
  const web = await openWeb(options);
  const { protocols, showInput, duration } = options;
  const session = new Session(source, {
    sinks: [...sinks.all, ...(web ? [web.sink] : []), ...ownSinks],
    protocols,
    showInput,
    fromMs: options.from,
    onNotice: say,
  });
  await session.start();
  if (source instanceof LiveSource) await source.relaying;

  const finished = session.run();
  const expired = new Promise<'duration'>(
    (resolve) => duration && !replay && setTimeout(resolve, duration, 'duration'),
  );
  const interrupted = Promise.race([signalled, expired]);
  const run: Run = {
    options,
    session,
    source,
    environment,
    interrupted,
    metricsUrl: sinks.metricsUrl(),
    webUrl: web?.url(),
    ended: finished.catch(() => undefined),
  };
  if (web) say(`the live page is at ${web.url()}`);
  const status = await frontend.drive(run, say);
  session.stop();
  await run.ended;
  await weston?.stop();
  const concluded = conclude(session, options, sinks, status, stderr);
  await finished;
  await web?.close(signalled, say);
  return concluded;
}

/** The whole life of `wlhax` or `wlhax-proxy`. */
export async function runCommand(frontend: Frontend): Promise<never> {
  const [stdout, stderr] = [1, 2].map((fd) => Output.inherited(fd));
  let status: number;
  try {
    const options = parseOptions(frontend, process.argv.slice(2), (text) => stdout.write(text));
    status = options ? await execute(frontend, options, stderr) : ExitStatus.fine;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    stderr.write(`wlhax: ${error.message}\n`);
    status = error instanceof Failure ? error.status : ExitStatus.failure;
  }
  await Promise.all([stdout, stderr].map((output) => output.drained(EXIT_PATIENCE_MS)));
  process.exit(status);
}
