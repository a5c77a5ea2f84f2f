import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { requireScenario } from '@wlhax/edits';
import { buildReport, type Report } from '@wlhax/report';
import {
  COMPOSITORS,
  findCommand,
  HeadlessCompositor,
  killLeftovers,
  recipeForScript,
  startRun,
  type CompositorName,
  type LiveRun,
} from '@wlhax/runner';
import { UserError } from '@wlhax/sys';
import type { App } from './app';
import { Driver } from './driver';

export interface LaunchOptions {
  readonly compositor?: CompositorName;
  readonly simulate?: string | readonly string[];
  /** Added to this process's variables. */
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
}

function validate(command: readonly string[], { compositor, env, cwd }: LaunchOptions): void {
  if (!Array.isArray(command) || command.length === 0 || command.some((word) => typeof word !== 'string'))
    throw new UserError("launch needs the command as an array, such as ['gedit', 'notes.txt'].");
  if (compositor !== undefined && !COMPOSITORS.includes(compositor))
    throw new UserError('the compositor must be mutter, kwin or sway.');
  if (cwd !== undefined && !statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new UserError(`the working folder ${cwd} does not exist.`);
  findCommand(command[0].includes('/') ? resolve(cwd ?? '', command[0]) : command[0], env?.PATH);
}

/** Starts the command on a headless compositor of its own, and waits for its window. */
export async function launch(
  command: readonly string[],
  options: LaunchOptions = {},
): Promise<App & { close(): Promise<Report> }> {
  validate(command, options);
  const simulate = [options.simulate ?? []].flat();
  simulate.forEach(requireScenario);
  const headless = await HeadlessCompositor.start(recipeForScript(options.compositor));
  let driver: Driver | undefined;
  let live: LiveRun | undefined;
  const sweep = (): void => void (driver?.watcher.child && killLeftovers(driver.watcher.child));

  async function end(): Promise<void> {
    const child = driver?.watcher.child;
    if (live) live.launcher.ending = true;
    await child?.end('SIGTERM');
    await live?.stop();
    await live?.session.run().catch(() => undefined);
    process.off('exit', sweep);
    sweep();
    await driver?.close();
    await headless.stop();
  }

  try {
    const { app, watcher } = (driver = await Driver.connect(headless));
    const settings = {
      command,
      headless,
      simulate,
      feedback: true,
      pixelMode: 'on-demand' as const,
      listen: `${headless.runtimeDir}/wlhax-0`,
      onNotice: () => undefined,
    };
    const { session } = (live = await startRun(settings, () => [watcher]));
    driver.attach(live);
    process.once('exit', sweep);
    await driver.launch(command, options.env, { quiet: true, cwd: options.cwd });
    await app.started();
    let closed: Promise<Report> | undefined;
    const close = (): Promise<Report> =>
      (closed ??= end().then(() => JSON.parse(JSON.stringify(buildReport(session))) as Report));
    return Object.assign(app, { close });
  } catch (error) {
    await end();
    throw error;
  }
}
