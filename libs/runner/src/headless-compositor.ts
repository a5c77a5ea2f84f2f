import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { whyUnreachable } from '@wlhax/proxy';
import { causeOf, libc, requireSupport, socketPair, UserError } from '@wlhax/sys';
import { Child } from './child';
import type { CompositorRecipe } from './headless-recipes';
import { prepareBus } from './session-bus';

const START_TIMEOUT_MS = 15_000;
const POLL_MS = 10;
const FOREIGN_VARIABLES = ['WAYLAND_DISPLAY', 'WAYLAND_SOCKET', 'WAYLAND_DEBUG', 'SWAYSOCK', 'I3SOCK'];
/** Reads pids until the end of its input, and then kills their process groups and removes the folder. */
const CLEANUP_SCRIPT =
  'all=; while read -r pid; do all="$all -$pid"; done; [ -z "$all" ] || kill -s KILL -- $all; rm -rf -- "$1"';
/** Virtual input needs the US layout, and a protocol that KWin otherwise offers only to programs that it knows. */
const FOR_INPUT = {
  XKB_DEFAULT_LAYOUT: 'us',
  XKB_DEFAULT_VARIANT: '',
  XKB_DEFAULT_OPTIONS: '',
  KWIN_WAYLAND_NO_PERMISSION_CHECKS: '1',
};

/** A private compositor. However wlhax ends, even by SIGKILL, a cleanup process ends it and removes its folder. */
export class HeadlessCompositor {
  /** Private, and removed at the end. */
  readonly runtimeDir: string;
  /** The cleanup process acts once this is closed, both in wlhax and in a forwarder that was given it. */
  readonly keepAliveFd: number;
  socket = '';
  /** The address of its session bus, if it has one. */
  busAddress: string | undefined;
  private bus: Child | undefined;
  private readonly cleaner: ChildProcess;
  private child: Child | undefined;
  private stopped = false;

  private constructor(readonly recipe: CompositorRecipe) {
    requireSupport();
    // Another user may have no access to $TMPDIR.
    const parent = recipe.user ? '/tmp' : resolve(tmpdir());
    try {
      this.runtimeDir = mkdtempSync(join(parent, 'wlhax-'));
    } catch (error) {
      throw new UserError(`cannot make a folder for ${recipe.name} in ${parent}: ${causeOf(error)}.`);
    }
    const [ours, theirs] = socketPair(0);
    this.keepAliveFd = ours;
    this.cleaner = spawn('/bin/sh', ['-c', CLEANUP_SCRIPT, 'wlhax-janitor', this.runtimeDir], {
      stdio: [theirs, 'ignore', 'ignore'],
      env: { PATH: `${process.env.PATH ?? ''}:/usr/bin:/bin` },
      cwd: '/',
      detached: true,
    }).on('error', () => undefined);
    libc().close(theirs);
  }

  static async start(recipe: CompositorRecipe): Promise<HeadlessCompositor> {
    const compositor = new HeadlessCompositor(recipe);
    try {
      await compositor.launch();
    } catch (error) {
      await compositor.stop();
      throw error;
    }
    return compositor;
  }

  /** The variables that keep an app on the private bus, if it is to have one. */
  get appVariables(): NodeJS.ProcessEnv {
    return this.recipe.privateBus
      ? { DBUS_SESSION_BUS_ADDRESS: this.busAddress, AT_SPI_BUS_ADDRESS: undefined }
      : {};
  }

  /** Settles when the compositor has ended, with how it ended and its last output. */
  async ended(): Promise<string> {
    return this.describeEnd((await this.child?.exited)?.text ?? 'did not start');
  }

  /** If wlhax is killed, the cleanup process kills this child's process group too. */
  adopt({ pid }: Child): void {
    if (this.cleaner.pid !== undefined && pid) writeSync(this.keepAliveFd, `${pid}\n`);
  }

  async stop(): Promise<void> {
    await this.child?.end('SIGTERM');
    await this.bus?.end('SIGTERM');
    rmSync(this.runtimeDir, { recursive: true, force: true });
    this.cleaner.kill('SIGKILL');
    if (!this.stopped) libc().close(this.keepAliveFd);
    this.stopped = true;
  }

  private async launch(): Promise<void> {
    const { recipe, runtimeDir } = this;
    const launch = recipe.prepare(runtimeDir, recipe.screen);
    const env: NodeJS.ProcessEnv = { ...process.env, ...launch.env, ...(recipe.withInput && FOR_INPUT) };
    for (const name of FOREIGN_VARIABLES) delete env[name];
    if (recipe.needsBus || recipe.privateBus) await this.startBus(env);
    if (recipe.id === 'mutter') env.DBUS_SESSION_BUS_ADDRESS = this.busAddress;
    this.child = this.spawn(launch.argv, env, recipe.user);
    const problem = await this.listening(this.child, () => (this.socket = launch.socket() ?? ''));
    if (problem) throw new UserError(this.describeEnd(problem));
  }

  private async startBus(env: NodeJS.ProcessEnv): Promise<void> {
    const { argv, socket, address } = prepareBus(this.runtimeDir);
    const own = { XDG_RUNTIME_DIR: this.runtimeDir, GSETTINGS_BACKEND: 'memory', DISPLAY: undefined };
    this.bus = this.spawn(argv, { ...env, ...own, AT_SPI_BUS_ADDRESS: undefined });
    const problem = await this.listening(this.bus, () => socket);
    if (problem)
      throw new UserError(
        [`the session bus ${problem}. Last output:`, ...this.bus.lastOutput(5)].join('\n  '),
      );
    this.busAddress = address;
  }

  private spawn(argv: readonly string[], env: NodeJS.ProcessEnv, user?: CompositorRecipe['user']): Child {
    const child = new Child(argv, env, true, user);
    this.adopt(child);
    return child;
  }

  /** Waits for the child's socket. Returns what went wrong, if anything. */
  private async listening(child: Child, socket: () => string): Promise<string | undefined> {
    for (let waitedMs = 0; ; waitedMs += POLL_MS) {
      if (socket() !== '' && whyUnreachable(socket()) === undefined) return undefined;
      if (child.exit || waitedMs > START_TIMEOUT_MS) return child.exit?.text ?? 'did not start in time';
      await sleep(POLL_MS);
    }
  }

  private describeEnd(how: string): string {
    return [
      `the headless ${this.recipe.name} ${how}. Last output:`,
      ...(this.child?.lastOutput(5) ?? []),
    ].join('\n  ');
  }
}
