import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { constants as system } from 'node:os';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { stripVTControlCharacters } from 'node:util';
import { causeOf } from '@wlhax/core';
import { describeExit } from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { ExitStatus } from './exit-status';
import { launcherLine, type Loan } from './launcher-line';
import { sendSignal } from './processes';
import { usersFileLimit, withUsersLimit } from './users-limit';

const KEPT_OUTPUT_LENGTH = 64 * 1024;
const GRACE_MS = 2000;
const OUTPUT_WAIT_MS = 100;

export interface Exit {
  /** As a shell reports it. */
  readonly status: number;
  /** Such as `exited with status 1`. */
  readonly text: string;
  readonly signal?: NodeJS.Signals;
  /** Why it could not start. */
  readonly failure?: string;
}

export interface ChildOptions {
  /** It gets a session of its own, which the terminal's signals do not reach. A quiet child always does. */
  readonly apart?: boolean;
  readonly uid?: number;
  readonly gid?: number;
  readonly loan?: Loan;
  /** At once, whereas `exited` waits for its last words. */
  readonly onExit?: (exit: Exit) => void;
}

/** Pipes that something may still write to. */
const openPipes = new Set<Readable>();

/** A write to a pipe that nobody reads would end an app that has outlived wlhax. `cat` ends when the app does. */
function leaveReaders(): void {
  for (const pipe of openPipes) {
    if (!pipe.destroyed) spawn('cat', { stdio: [pipe, 'ignore', 'ignore'], cwd: '/', detached: true });
  }
}

/** A process that wlhax started. */
export class Child {
  readonly exited: Promise<Exit>;
  exit: Exit | undefined;
  /** wlhax has sent it a signal. */
  signalled = false;
  private readonly process: ChildProcess;
  private readonly apart: boolean;
  private output = '';

  /** @param quiet Keeps it off the terminal: its output is held back. */
  constructor(
    readonly argv: readonly string[],
    env: NodeJS.ProcessEnv,
    quiet: boolean,
    { apart = false, uid, gid, loan, onExit }: ChildOptions = {},
  ) {
    this.apart = quiet || apart;
    // Outside the terminal's job control, it would take the keys that are meant for the shell.
    const input = quiet || (apart && isatty(0)) ? 'ignore' : 'inherit';
    const output = quiet ? 'pipe' : 'inherit';
    const stdio: StdioOptions = [input, output, output, ...(loan?.fds ?? [])];
    const line = loan ? launcherLine(argv, env, loan, usersFileLimit()) : { argv, env };
    const start = (): ChildProcess =>
      spawn(line.argv[0], line.argv.slice(1), { env: line.env, stdio, detached: this.apart, uid, gid });
    const child = loan ? start() : withUsersLimit(start);
    this.process = child;
    for (const pipe of [child.stdout, child.stderr]) if (pipe) this.keepOutput(pipe);
    this.exited = new Promise<Exit>((resolve) => {
      child.on('error', (error) => {
        const failure = causeOf(error);
        const exit = { status: ExitStatus.cannotRun, text: describeExit({ failure }), failure };
        onExit?.(exit);
        resolve(exit);
      });
      child.once('exit', (code, signal) => {
        const exit = signal
          ? { status: 128 + system.signals[signal], text: describeExit({ signal }), signal }
          : { status: code ?? 0, text: describeExit({ status: code ?? 0 }) };
        onExit?.(exit);
        // Its last words may still be in the pipe, which a process that it started can keep open for ever.
        child.once('close', () => resolve(exit));
        setTimeout(resolve, OUTPUT_WAIT_MS, exit);
      });
    }).then((exit) => (this.exit = exit));
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** The last lines that a quiet child printed, without their colours and safe for a terminal. */
  lastWords(count = Infinity): string[] {
    return stripVTControlCharacters(this.output)
      .split(/\r?\n/)
      .filter((line) => line.trim() !== '')
      .slice(-count)
      .map((line) => printable(line.replaceAll('\t', '    ')));
  }

  signal(signal: NodeJS.Signals): void {
    const { pid, exitCode, signalCode } = this.process;
    if (pid === undefined || exitCode !== null || signalCode !== null) return;
    this.signalled = true;
    sendSignal(this.apart ? -pid : pid, signal);
  }

  /** Sends the signal, if any, and kills the child if it has not ended soon after. */
  async end(signal: NodeJS.Signals | undefined): Promise<Exit> {
    if (signal) this.signal(signal);
    if (!(await Promise.race([this.exited, sleep(GRACE_MS)]))) this.signal('SIGKILL');
    return this.exited;
  }

  private keepOutput(pipe: Readable): void {
    if (!process.listeners('exit').includes(leaveReaders)) process.on('exit', leaveReaders);
    openPipes.add(pipe);
    pipe
      .setEncoding('utf8')
      .on('data', (text: string) => (this.output = (this.output + text).slice(-KEPT_OUTPUT_LENGTH)))
      .once('close', () => openPipes.delete(pipe));
  }
}
