import { childrenOf, executableOf, readClockMs, statusOf, threadsOf, type ProcStatus } from '@wlhax/sys';
import { CLOCK_BOOTTIME } from '@wlhax/sys/abi';

const MAX_PROCESSES = 64;
/** A terminal's descendants may be any number of other programs. */
const MAX_VISITS = 128;
/** Allows for a sandbox's launcher between a browser and its helpers. */
const MAX_UNRELATED_BETWEEN = 2;
const MAX_THREADS_READ = 1024;
const MAX_REMEMBERED = 1024;
/** An executable in these folders is a program in its own right. Helpers live in `lib` and `libexec`. */
const COMMAND = /\/s?bin\/[^/]+$/;

/** Identifies the process at one end of a connection, as plain data. */
export interface ProcessRef {
  readonly pid: number;
  /** On CLOCK_BOOTTIME. A process that started later has only reused the pid. */
  readonly startedByMs: number;
  /** False for a compositor, whose children are the desktop's apps. */
  readonly withHelpers: boolean;
  /** Set if the process is an X server: the command that draws through it. */
  readonly commandPid?: number;
}

/** @param ageMs The process is known to have existed this long ago. */
export function processRef(pid: number, ageMs: number, withHelpers: boolean): ProcessRef | undefined {
  return pid === 0 ? undefined : { pid, startedByMs: readClockMs(CLOCK_BOOTTIME) - ageMs, withHelpers };
}

export interface TreeProcess extends ProcStatus {
  readonly pid: number;
}

interface RootProcess extends TreeProcess {
  readonly executable: string | undefined;
}

/**
 * The processes of one side. An app's helpers are the descendants that run the same executable, or that stay in its
 * session and are not standalone programs. That leaves out what a terminal or a launcher starts. An X11 command, which
 * may be a script, includes all of its descendants that stay in its session.
 */
export class ProcessTree {
  private readonly commandStartedByMs = readClockMs(CLOCK_BOOTTIME);
  private readonly cache = new Map<number, boolean>();

  constructor(readonly root: ProcessRef) {}

  /** The root first. Empty if the root has ended, or /proc hides it. */
  members(): TreeProcess[] {
    const roots = this.roots();
    const members: TreeProcess[] = [...roots];
    const visits = this.root.withHelpers ? roots.map((top) => ({ top, parent: top.pid, unrelated: 0 })) : [];
    let asked = 0;
    for (const { top, parent, unrelated } of visits) {
      const threads = threadsOf(parent).slice(0, MAX_THREADS_READ - asked);
      asked += threads.length;
      for (const pid of threads.flatMap((tid) => childrenOf(parent, tid))) {
        if (members.length >= MAX_PROCESSES || visits.length >= MAX_VISITS) return members;
        const helper = this.helperOf(top, pid);
        if (helper) members.push(helper);
        if (helper || unrelated < MAX_UNRELATED_BETWEEN)
          visits.push({ top, parent: pid, unrelated: helper ? 0 : unrelated + 1 });
      }
    }
    return members;
  }

  /** The pid must be known to be a root's, or a descendant's. */
  includes(pid: number): boolean {
    const { root, cache } = this;
    if (pid === root.pid || pid === root.commandPid) return true;
    if (!root.withHelpers) return false;
    if (cache.size >= MAX_REMEMBERED) cache.clear();
    if (!cache.has(pid))
      cache.set(
        pid,
        this.roots().some((top) => this.helperOf(top, pid)),
      );
    return cache.get(pid) === true;
  }

  private roots(): RootProcess[] {
    const { pid, startedByMs, commandPid } = this.root;
    const rootAt = (at: number, byMs: number): RootProcess[] => {
      const status = statusOf(at);
      return status && status.startedMs <= byMs ? [{ ...status, pid: at, executable: executableOf(at) }] : [];
    };
    const roots = rootAt(pid, startedByMs);
    return roots.length > 0 && commandPid
      ? [...roots, ...rootAt(commandPid, this.commandStartedByMs)]
      : roots;
  }

  private helperOf(top: RootProcess, pid: number): TreeProcess | undefined {
    const status = pid === process.pid ? undefined : statusOf(pid);
    if (!status) return undefined;
    const executable = executableOf(pid);
    // A sandbox may hide the executable, but not the name.
    const same = executable && top.executable ? executable === top.executable : status.name === top.name;
    const serves =
      top.pid === this.root.commandPid || (executable !== undefined && !COMMAND.test(executable));
    return same || (serves && status.session === top.session) ? { ...status, pid } : undefined;
  }
}
