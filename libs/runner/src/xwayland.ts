import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { procFile, UserError } from '@wlhax/sys';
import type { Child } from './child';
import { locate } from './find-command';

const START_TIMEOUT_MS = 15_000;
const POLL_MS = 10;
const IDLE_POLL_MS = 200;
/** Well above the desktop's own display numbers. */
const FIRST_DISPLAY = 100;
const DISPLAYS = 800;
/** Each is used if this version of Xwayland has it. */
const WINDOW_OPTIONS = [['-geometry', '1280x720'], ['-decorate']];
/** In an authority file: the entry is for any address. */
const FAMILY_WILD = 0xffff;

const socketOf = (display: number): string => `/tmp/.X11-unix/X${display}`;

/** The search starts from the pid, so that two runs at once do not pick the same. */
function freeDisplay(): number {
  let display = FIRST_DISPLAY + (process.pid % DISPLAYS);
  while (existsSync(socketOf(display)) || existsSync(`/tmp/.X${display}-lock`)) display++;
  return display;
}

/** One Xauthority entry: the family, and then the address, display, scheme and secret, each preceded by its length. */
function authority(display: number): Buffer {
  const short = (value: number): Buffer => Buffer.of(value >> 8, value & 0xff);
  const fields = [
    ...['', String(display), 'MIT-MAGIC-COOKIE-1'].map((text) => Buffer.from(text)),
    Buffer.from(crypto.getRandomValues(new Uint8Array(16))),
  ];
  return Buffer.concat([short(FAMILY_WILD), ...fields.flatMap((field) => [short(field.length), field])]);
}

export function requireXwayland(): void {
  if (!locate('Xwayland'))
    throw new UserError('--x11 needs Xwayland, which is not installed.\nInstall the package "xwayland".');
}

/** An X server in one Wayland window. It admits only those who can read its cookie, which is this user. */
export class Xwayland {
  readonly child: Child;
  /** For its clients. */
  readonly variables: NodeJS.ProcessEnv;
  private readonly display = freeDisplay();
  private readonly folder = mkdtempSync(join(tmpdir(), 'wlhax-x11-'));

  /** @param outlivesWlhax It must then exit by itself after its last client. */
  constructor(spawn: (argv: readonly string[]) => Child, outlivesWlhax: boolean) {
    const file = join(this.folder, 'Xauthority');
    writeFileSync(file, authority(this.display), { mode: 0o600 });
    this.variables = { DISPLAY: `:${this.display}`, XAUTHORITY: file };
    const { stderr: help } = spawnSync('Xwayland', ['-help'], { encoding: 'utf8', timeout: 5000 });
    this.child = spawn([
      ...['Xwayland', `:${this.display}`, '-auth', file, '-nolisten', 'tcp', '-displayfd', '1'],
      ...(outlivesWlhax ? ['-terminate', '10'] : ['-noreset']),
      ...WINDOW_OPTIONS.filter(([name]) => help?.includes(`\n${name} `)).flat(),
    ]);
  }

  /** Xwayland prints its display number once it accepts clients. */
  async ready(): Promise<void> {
    const { child } = this;
    for (let waitedMs = 0; !child.lastOutput().includes(String(this.display)); waitedMs += POLL_MS) {
      if (child.exit || waitedMs > START_TIMEOUT_MS) {
        const how = child.exit?.text ?? 'did not start in time';
        await this.stop();
        throw new UserError([`Xwayland ${how}. Last output:`, ...child.lastOutput(5)].join('\n  '));
      }
      await sleep(POLL_MS);
    }
  }

  /** Waits for the last X client first, since a launcher may have left its game running. */
  async stopWhenIdle(): Promise<void> {
    const connection = new RegExp(` 03 +\\d+ @?${socketOf(this.display)}$`, 'm');
    do await sleep(IDLE_POLL_MS);
    while (!this.child.exit && connection.test(procFile(process.pid, 'net/unix')));
    await this.stop();
  }

  async stop(): Promise<void> {
    const { signal } = await this.child.end('SIGTERM');
    // It was killed before it could remove its socket and lock.
    if (signal)
      for (const path of [socketOf(this.display), `/tmp/.X${this.display}-lock`])
        rmSync(path, { force: true });
    rmSync(this.folder, { recursive: true, force: true });
  }
}
