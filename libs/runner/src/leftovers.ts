/** Finds and ends the processes that commands have started. An environment variable marks those that lose their parent. */
import { setTimeout as sleep } from 'node:timers/promises';
import { allProcesses, descriptorOf, procFile, sendSignal, statusOf, withDescendants } from '@wlhax/sys';
import { GRACE_MS, type Child } from './child';

const NAME = 'WLHAX_RUN';
/** Repeated, because a process may fork during the search. */
const MAX_ROUNDS = 5;
/** An app that works ends by itself once its connection has closed. */
const OWN_EXIT_MS = 200;
const POLL_MS = 10;

let runs = 0;

/** A variable that marks the processes of one run. A process can have several runs at once. */
export function newMark(): NodeJS.ProcessEnv {
  return { [NAME]: `${process.pid}.${Date.now()}.${++runs}` };
}

const isRunning = (pid: number): boolean => (statusOf(pid)?.state ?? 'Z') !== 'Z';

/** The commands that are still running, and all that they have started. */
function startedBy(commands: readonly Child[]): number[] {
  const marks = [...new Set(commands.map(({ env }) => `${NAME}=${env[NAME]}\0`))];
  const marked = allProcesses().filter((pid) =>
    marks.some((mark) => procFile(pid, 'environ').includes(mark)),
  );
  const roots = [...marked, ...commands.flatMap((command) => command.knownProcesses())];
  return [...new Set(roots.flatMap(withDescendants))].filter(isRunning);
}

/** Whether anything that the command has started is still running. */
export function hasLeftovers(command: Child): boolean {
  return startedBy([command]).length > 0;
}

/** Kills all that the command has started, daemons too. */
export function killLeftovers(command: Child): void {
  for (let round = 0, pids; round < MAX_ROUNDS && (pids = startedBy([command])).length > 0; round++)
    for (const pid of pids) sendSignal(pid, 'SIGKILL');
  if (command.pid) sendSignal(-command.pid, 'SIGKILL');
}

/**
 * What the commands have started, except daemons, such as a tmux server. A daemon has a session of its own with no
 * client in it, and does not hold wlhax's output open.
 */
export function leftoversOf(commands: readonly Child[], clientPids: readonly number[]): number[] {
  if (commands.length === 0) return [];
  const sessionOf = (pid: number): number | undefined => statusOf(pid)?.session;
  const sessions = [...commands.map(({ pid }) => pid), ...[process.pid, ...clientPids].map(sessionOf)];
  const pipesOf = (pid: number): string[] =>
    [1, 2].flatMap((fd) => descriptorOf(pid, fd)?.match(/^(?:pipe|socket):.*/) ?? []);
  const own = pipesOf(process.pid);
  return startedBy(commands).filter(
    (pid) => sessions.includes(sessionOf(pid)) || pipesOf(pid).some((pipe) => own.includes(pipe)),
  );
}

/** Sends SIGTERM, and then SIGKILL, to those that do not end in time. */
export async function endProcesses(find: () => number[]): Promise<void> {
  let pids = find();
  for (const [signal, limitMs] of [
    ['SIGTERM', OWN_EXIT_MS],
    ['SIGKILL', GRACE_MS],
  ] as const) {
    if (pids.length === 0) return;
    for (const endMs = Date.now() + limitMs; pids.some(isRunning) && Date.now() < endMs;)
      await sleep(POLL_MS);
    pids = [...new Set([...pids.filter(isRunning), ...find()])];
    for (const pid of pids) sendSignal(pid, signal);
  }
}
