import { spawn, type ChildProcess, type IOType } from 'node:child_process';
import { constants as system } from 'node:os';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { stripVTControlCharacters } from 'node:util';
import { maskOutput } from '@wlhax/formats';
import { describeExit } from '@wlhax/model';
import { causeOf, sendSignal, statusOf, withDescendants } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import { ExitError, ExitStatus } from './exit-status';
import { withUsersLimit } from './file-limit';
import { spawnLauncher, type LauncherSockets } from './launcher-command';

const KEPT_OUTPUT_LENGTH = 64 * 1024;
/** Kept too, but never shown, because it may begin inside a typed text. It is longer than any such text. */
const MARGIN_LENGTH = 16 * 1024;
export const GRACE_MS = 2000;
const OUTPUT_WAIT_MS = 100;

export interface ChildExit {
  /** As a shell reports it. */
  readonly status: number;
  /** Such as `exited with status 1`. */
  readonly text: string;
  readonly signal?: NodeJS.Signals;
  /** Why it could not start. */
  readonly failure?: string;
}

export interface ChildOptions {
  /** It gets a session of its own, which the terminal's signals do not reach. Always true for a quiet child. */
  readonly detached?: boolean;
  /** Do not mask key codes and typed text in its output. */
  readonly showInput?: boolean;
  readonly cwd?: string;
  readonly uid?: number;
  readonly gid?: number;
  readonly sockets?: LauncherSockets;
  /** Called at once, whereas `exited` waits for the child's last output. */
  readonly onExit?: (exit: ChildExit) => void;
}

/** Pipes that something may still write to. */
const openPipes = new Set<Readable>();

/** A write to a pipe that nobody reads would kill an app that outlives wlhax. Each `cat` exits when the app does. */
function keepPipesDrained(): void {
  for (const pipe of openPipes) {
    if (!pipe.destroyed) spawn('cat', { stdio: [pipe, 'ignore', 'ignore'], cwd: '/', detached: true });
  }
}

/** A process that wlhax started. */
export class Child {
  readonly exited: Promise<ChildExit>;
  exit: ChildExit | undefined;
  /** wlhax has sent it a signal. */
  signalled = false;
  private readonly process: ChildProcess;
  private readonly detached: boolean;
  private readonly showInput: boolean;
  /** When wlhax first signalled it, by `performance.now`. */
  private signalledAtMs = Infinity;
  private output = '';
  /** Its descendants when it was signalled, and their start times. They lose their parent if it ends. */
  private readonly descendants = new Map<number, number | undefined>();

  /** @param quiet Capture its output, and keep it off the terminal. */
  constructor(
    readonly argv: readonly string[],
    readonly env: NodeJS.ProcessEnv,
    quiet: boolean,
    { detached = false, showInput = false, cwd, uid, gid, sockets, onExit }: ChildOptions = {},
  ) {
    this.detached = quiet || detached;
    this.showInput = showInput;
    // Outside the terminal's job control, it would read the keys that are meant for the shell.
    const input = quiet || (detached && isatty(0)) ? 'ignore' : 'inherit';
    const output = quiet ? 'pipe' : 'inherit';
    const stdio: IOType[] = [input, output, output];
    let child: ChildProcess;
    try {
      child = sockets
        ? spawnLauncher(argv, env, sockets, stdio, this.detached, cwd)
        : withUsersLimit(() =>
            spawn(argv[0], argv.slice(1), { env, stdio, detached: this.detached, uid, gid }),
          );
    } catch (error) {
      // Node reports a few errors as an event, and throws the others, such as E2BIG.
      throw new ExitError(ExitStatus.cannotRun, `${printable(argv[0])} could not start: ${causeOf(error)}.`);
    }
    this.process = child;
    for (const pipe of [child.stdout, child.stderr]) if (pipe) this.keepOutput(pipe);
    this.exited = new Promise<ChildExit>((resolve) => {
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
        // Its last output may still be in the pipe, but a process that it started can keep that open forever.
        child.once('close', () => resolve(exit));
        setTimeout(resolve, OUTPUT_WAIT_MS, exit);
      });
    }).then((exit) => (this.exit = exit));
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** The last lines that a quiet child printed, masked, without their colours and safe for a terminal. */
  lastOutput(count = Infinity): string[] {
    const { output } = this;
    const lines = output.split(/\r?\n/);
    const inMargin = output.slice(0, -KEPT_OUTPUT_LENGTH).split('\n').length - 1;
    return (this.showInput ? lines : maskOutput(lines))
      .slice(inMargin)
      .map(stripVTControlCharacters)
      .filter((line) => line.trim() !== '')
      .slice(-count)
      .map((line) => printable(line.replaceAll('\t', '    ')));
  }

  /** Its pid, until it has exited. */
  get runningPid(): number | undefined {
    const { pid, exitCode, signalCode } = this.process;
    return exitCode === null && signalCode === null ? pid : undefined;
  }

  /** Whether wlhax had signalled this child by then, and the process was the child or one of its descendants. */
  wasEnding(pid: number, agoMs: number): boolean {
    return this.descendants.has(pid) && this.signalledAtMs <= performance.now() - agoMs;
  }

  /** The child and those of its former descendants that still exist. */
  knownProcesses(): number[] {
    const former = [...this.descendants].filter(([pid, startedMs]) => statusOf(pid)?.startedMs === startedMs);
    return [this.runningPid ?? [], former.map(([pid]) => pid)].flat();
  }

  signal(signal: NodeJS.Signals): void {
    const pid = this.runningPid;
    if (pid === undefined) return;
    this.signalled = true;
    this.signalledAtMs = Math.min(this.signalledAtMs, performance.now());
    for (const one of withDescendants(pid)) this.descendants.set(one, statusOf(one)?.startedMs);
    sendSignal(this.detached ? -pid : pid, signal);
  }

  /** Sends the signal, if any, and kills the child if it has not exited soon after. */
  async end(signal: NodeJS.Signals | undefined): Promise<ChildExit> {
    if (signal) this.signal(signal);
    if (!(await Promise.race([this.exited, sleep(GRACE_MS)]))) this.signal('SIGKILL');
    return this.exited;
  }

  private keepOutput(pipe: Readable): void {
    if (!process.listeners('exit').includes(keepPipesDrained)) process.on('exit', keepPipesDrained);
    openPipes.add(pipe);
    pipe
      .setEncoding('utf8')
      .on(
        'data',
        (text: string) => (this.output = (this.output + text).slice(-KEPT_OUTPUT_LENGTH - MARGIN_LENGTH)),
      )
      .once('close', () => openPipes.delete(pipe));
  }
}
