/** Recovers what this process was started with, where Node has changed it, so that a command can be given the same. */
import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync } from 'node:fs';
import { constants } from 'node:os';
import { descriptorOf, native, procFile } from '@wlhax/sys';

/** Node makes descriptors close-on-exec up to 16, or to the first unused one after that. Higher ones pass anyway. */
const MAX_FD = 63;
const NODES_OWN = /^anon_inode:\[(eventpoll|eventfd|io_uring)\]/;
/** `struct sigaction` on x86-64, in 32-bit words. */
const SIGACTION = { words: 38, flags: 34 };
const SA_RESTORER = 0x4000000;

// Node replaces bytes that are not UTF-8. /proc has the original bytes, which are held here as latin1 strings.
const decoded = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();
const encoded = (text: string): string => Buffer.from(text).toString('latin1');
const ownStrings = (file: string): string[] => procFile(process.pid, file).split('\0').slice(0, -1);
const hasUnreadableName = (variable: string): boolean =>
  !isUtf8(Buffer.from(variable.split('=')[0], 'latin1'));

export interface Inherited {
  /** The descriptors other than 0, 1 and 2. */
  readonly fds: readonly number[];
  /** As under `nohup`. */
  readonly ignoresHangup: boolean;
}

function inheritedFds(): number[] {
  const open = readdirSync('/proc/self/fd').flatMap((name) => {
    const [fd, target] = [Number(name), descriptorOf(process.pid, Number(name))];
    // The link's mode says whether the descriptor reads or writes.
    return target ? { fd, target, mode: lstatSync(`/proc/self/fd/${fd}`).mode } : [];
  });
  // Node holds both ends of its own pipes. So does a child of `make`, but then the parent has them too.
  const isOwnPipe = ({ fd, target, mode }: (typeof open)[number]): boolean =>
    target.startsWith('pipe:') &&
    open.some((other) => other.target === target && other.mode !== mode) &&
    descriptorOf(process.ppid, fd) !== target;
  return open
    .filter((one) => one.fd > 2 && one.fd <= MAX_FD && !NODES_OWN.test(one.target) && !isOwnPipe(one))
    .map(({ fd }) => fd);
}

/**
 * Node resets each ignored signal before any script runs, and leaves the others alone. On x86-64 that leaves a trace:
 * an exec clears a signal's flags, and the C library adds SA_RESTORER to every action that it sets.
 */
function ignoredHangup(): boolean {
  // bash and zsh put the path of the program that they start in `_`.
  if (process.arch !== 'x64') return process.env._?.endsWith('/nohup') === true;
  const wasReset = (signal: number): boolean => {
    const action = new Uint32Array(SIGACTION.words);
    native('int sigaction(int, void *, void *)')(signal, null, action);
    return (action[SIGACTION.flags] & SA_RESTORER) !== 0;
  };
  // The second signal guards against a Node that resets them all.
  return wasReset(constants.signals.SIGHUP) && !wasReset(constants.signals.SIGVTALRM);
}

/** Node aborts when it starts a thread if a variable's name is not UTF-8. `variableBytes` still finds them. */
function unsetUnreadableVariables(): void {
  for (const bytes of ownStrings('environ').filter(hasUnreadableName))
    native('int unsetenv(void *)')(Buffer.from(`${bytes.split('=')[0]}\0`, 'latin1'));
}

let known: Inherited = { fds: [], ignoresHangup: false };

/** Must come before wlhax opens a file, handles a signal or starts a thread. */
export function recordInherited(): void {
  try {
    unsetUnreadableVariables();
    known = { fds: inheritedFds(), ignoresHangup: ignoredHangup() };
  } catch {
    // A replay also works without /proc, and without koffi.
  }
}

/** Empty when wlhax is a library, since the descriptors are then those of the program that uses it. */
export function inherited(): Inherited {
  return known;
}

/** A command from wlhax's command line is the end of that line. */
export function argumentBytes(argv: readonly string[]): string[] {
  const own = ownStrings('cmdline').slice(-argv.length);
  return argv.every((word, at) => at < own.length && decoded(own[at]) === word) ? own : argv.map(encoded);
}

/** Each is `NAME=VALUE`. */
export function variableBytes(env: NodeJS.ProcessEnv): string[] {
  const own = ownStrings('environ');
  const originals = new Map(own.map((bytes) => [decoded(bytes), bytes]));
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : (originals.get(`${name}=${value}`) ?? encoded(`${name}=${value}`)),
  );
  return [...variables, ...own.filter(hasUnreadableName)];
}
