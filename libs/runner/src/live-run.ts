import { Session, type SessionOptions, type Sink } from '@wlhax/core';
import { LiveSource, type ListenOptions } from '@wlhax/proxy';
import { lengthenTimeSlices } from '@wlhax/sys';
import type { Child } from './child';
import { CommandLauncher, type LaunchOptions } from './command-launcher';
import type { HeadlessCompositor } from './headless-compositor';
import { startsSnapOrFlatpak } from './sandboxes';

export interface RunOptions extends ListenOptions, Omit<SessionOptions, 'sinks'> {
  /** The command that will be launched first. It decides the name of the socket. */
  readonly command: readonly string[];
  /** Takes the place of `upstream`. */
  readonly headless?: HeadlessCompositor;
  readonly keepApps?: boolean;
}

/** A proxy whose session has started. */
export interface LiveRun {
  readonly session: Session;
  readonly source: LiveSource;
  readonly launcher: CommandLauncher;
  /** For a child that is to connect through the proxy. */
  readonly environment: NodeJS.ProcessEnv;
  launch(argv: readonly string[], variables?: NodeJS.ProcessEnv, options?: LaunchOptions): Child;
  /** Records the commands' exits, and ends the source. `session.run` then waits for the sinks. */
  stop(): Promise<void>;
}

/** @param createSinks Called once the proxy listens, so that its thread starts while the sinks' libraries load. */
export async function startRun(
  options: RunOptions,
  createSinks: () => readonly Sink[] | Promise<readonly Sink[]>,
): Promise<LiveRun> {
  const { headless, listen, command } = options;
  const runtimeDir = process.env.XDG_RUNTIME_DIR || headless?.runtimeDir;
  const standardName = listen === undefined && startsSnapOrFlatpak(command);
  // In a private folder, only the full path is of use to other programs.
  const unlisted =
    headless && !process.env.XDG_RUNTIME_DIR && !standardName ? `${headless.runtimeDir}/wlhax-0` : undefined;
  lengthenTimeSlices();
  const source = new LiveSource({
    ...options,
    upstream: headless?.socket ?? options.upstream,
    listen: listen ?? unlisted,
    standardName,
    runtimeDir,
    heldFds: headless && [headless.keepAliveFd],
  });
  source.keepApps = options.keepApps === true;
  const environment = source.environment({
    ...process.env,
    ...headless?.appVariables,
    XDG_RUNTIME_DIR: runtimeDir,
  });
  const launcher = new CommandLauncher(source);
  const session = new Session(source, { ...options, sinks: [...(await createSinks()), launcher] });
  await session.start();
  await source.relaying;
  launcher.announce();
  return {
    session,
    source,
    launcher,
    environment,
    launch: (argv, variables, more) => launcher.launch(argv, { ...environment, ...variables }, more),
    async stop() {
      await launcher.finish();
      session.stop();
    },
  };
}
