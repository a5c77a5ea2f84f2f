/** `--script`. */
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ExitError, ExitStatus } from '@wlhax/runner';
import { causeOf } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import { describeError } from './action-error';
import type { App } from './app';
import type { Driver } from './driver';

export type Script = (app: App) => unknown;

export async function loadScript(file: string): Promise<Script> {
  const refuse = (why: string): ExitError =>
    new ExitError(
      ExitStatus.usage,
      `cannot load the script ${printable(file)}: ${why.split('\n').map(printable).join('\n  ')}`,
    );
  const { importModule } = createRequire(`${__dirname}/`)('./import-module.js') as {
    importModule(url: string): Promise<{ default?: unknown }>;
  };
  try {
    statSync(file);
  } catch (error) {
    throw refuse(`${causeOf(error)}.`);
  }
  const { default: script } = await importModule(pathToFileURL(resolve(file)).href).catch(
    (error: unknown) => {
      throw refuse(describeError(error));
    },
  );
  if (typeof script !== 'function') throw refuse('it needs "export default async (app) => { … }".');
  return script as Script;
}

/**
 * Starts the command, runs the script, and ends the command. Returns the exit status.
 * @param interrupted Settles if the run has to end first.
 */
export async function runScript(
  script: Script,
  driver: Driver,
  command: readonly string[],
  interrupted: Promise<unknown>,
): Promise<number> {
  const { app, watcher } = driver;
  const unfinished = 'the run ended before the script did.';
  // An action that the script does not await would otherwise end wlhax with no report.
  const stray = new Promise<never>((_, reject) => process.on('unhandledRejection', reject));
  let status: number = ExitStatus.ok;
  try {
    const stopped = interrupted.then(() => Promise.reject(unfinished));
    await Promise.race([
      driver
        .launch(command)
        .then(() => app.started())
        .then(() => script(app))
        .then(() => watcher.idle()),
      stopped,
      stray,
    ]);
  } catch (error) {
    await app.fail(error);
    status = ExitStatus.checkFailed;
  }
  watcher.aborted = unfinished;
  stray.catch(() => undefined);
  watcher.run.launcher.ending = true;
  await watcher.child?.end('SIGTERM');
  return status;
}
