import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf, requireSupport, UserError, whyUnreachable } from '@wlhax/core';
import { libc, socketPair } from '@wlhax/core/sys';
import { Child } from './child';
import type { Recipe } from './headless-recipes';

const START_TIMEOUT_MS = 15_000;
const POLL_MS = 10;
const FOREIGN_VARIABLES = ['WAYLAND_DISPLAY', 'WAYLAND_SOCKET', 'WAYLAND_DEBUG', 'SWAYSOCK', 'I3SOCK'];
/** Reads the compositor's pid, and then waits for the end of its input. */
const JANITOR = 'read -r pid; read -r _; [ -z "$pid" ] || kill -s KILL -- "-$pid"; rm -rf -- "$1"';

/** A private compositor. However wlhax ends, even by SIGKILL, a janitor process ends it and removes its folder. */
export class HeadlessCompositor {
  /** Private, and removed at the end. */
  readonly runtimeDir: string;
  /** The janitor acts when this is closed in wlhax, and in a forwarder that was given it. */
  readonly lifelineFd: number;
  socket = '';
  private readonly janitor: ChildProcess;
  private child: Child | undefined;

  private constructor(readonly recipe: Recipe) {
    requireSupport();
    // Another user may have no way into $TMPDIR.
    const parent = recipe.user ? '/tmp' : resolve(tmpdir());
    try {
      this.runtimeDir = mkdtempSync(join(parent, 'wlhax-'));
    } catch (error) {
      throw new UserError(`cannot make a folder for ${recipe.name} in ${parent}: ${causeOf(error)}.`);
    }
    const [ours, theirs] = socketPair(0);
    this.lifelineFd = ours;
    this.janitor = spawn('/bin/sh', ['-c', JANITOR, 'wlhax-janitor', this.runtimeDir], {
      stdio: [theirs, 'ignore', 'ignore'],
      env: { PATH: `${process.env.PATH ?? ''}:/usr/bin:/bin` },
      cwd: '/',
      detached: true,
    }).on('error', () => undefined);
    libc().close(theirs);
  }

  static async start(recipe: Recipe): Promise<HeadlessCompositor> {
    const compositor = new HeadlessCompositor(recipe);
    try {
      await compositor.launch();
    } catch (error) {
      await compositor.stop();
      throw error;
    }
    return compositor;
  }

  /** Settles when it has ended, with how, and its last words. */
  async ended(): Promise<string> {
    return this.obituary((await this.child?.exited)?.text ?? 'did not start');
  }

  async stop(): Promise<void> {
    await this.child?.end('SIGTERM');
    rmSync(this.runtimeDir, { recursive: true, force: true });
    this.janitor.kill('SIGKILL');
  }

  private async launch(): Promise<void> {
    const launch = this.recipe.prepare(this.runtimeDir);
    const env = { ...process.env, ...launch.env };
    for (const name of FOREIGN_VARIABLES) delete env[name];
    const child = (this.child = new Child(launch.argv, env, true, this.recipe.user));
    if (this.janitor.pid !== undefined) writeSync(this.lifelineFd, `${child.pid ?? ''}\n`);
    for (let waitedMs = 0; ; waitedMs += POLL_MS) {
      this.socket = launch.socket() ?? '';
      if (this.socket !== '' && whyUnreachable(this.socket) === undefined)
        return this.recipe.finish?.(this.socket);
      if (child.exit || waitedMs > START_TIMEOUT_MS)
        throw new UserError(this.obituary(child.exit?.text ?? 'did not start in time'));
      await sleep(POLL_MS);
    }
  }

  private obituary(how: string): string {
    return [
      `the headless ${this.recipe.name} ${how}. Its last words:`,
      ...(this.child?.lastWords(5) ?? []),
    ].join('\n  ');
  }
}
