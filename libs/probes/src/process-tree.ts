import { CLOCK_BOOTTIME } from '../sys/abi';
import { readClockMs } from '../sys/clock';
import { childrenOf, executableOf, statusOf, threadsOf, type Status } from './proc';

const MAX_PROCESSES = 64;
/** A terminal's descendants may be any number of other programs. */
const MAX_VISITS = 128;
/** So a sandbox's launcher may stand between a browser and its helpers. */
const MAX_STRANGERS_BETWEEN = 2;
const MAX_THREADS_ASKED = 1024;
const MAX_REMEMBERED = 1024;
/** What is installed there is a program in its own right. Helpers live in `lib` and `libexec`. */
const COMMAND = /\/s?bin\/[^/]+$/;

/** Who is at one end of a connection, as plain data. */
export interface Kin {
  readonly pid: number;
  /** By CLOCK_BOOTTIME. A process that is younger has only inherited the pid. */
  readonly bornByMs: number;
  /** False for a compositor, whose children are the desktop's apps. */
  readonly withHelpers: boolean;
  /** It is an X server, and this command draws through it. */
  readonly commandPid?: number;
}

/** @param ageMs The process was there so long ago. */
export function kinOf(pid: number, ageMs: number, withHelpers: boolean): Kin | undefined {
  return pid === 0 ? undefined : { pid, bornByMs: readClockMs(CLOCK_BOOTTIME) - ageMs, withHelpers };
}

export interface Member extends Status {
  readonly pid: number;
}

interface Head extends Member {
  readonly executable: string | undefined;
}

/**
 * The processes of one side. An app's helpers are the descendants that run the same executable, or that stay in its
 * session and are no commands. That leaves out what a terminal or a launcher starts. An X11 command, which may be a
 * script, has all of its descendants that stay in its session.
 */
export class Family {
  private readonly commandBornByMs = readClockMs(CLOCK_BOOTTIME);
  private readonly verdicts = new Map<number, boolean>();

  constructor(readonly kin: Kin) {}

  /** The head first. Empty if it has gone or is hidden. */
  members(): Member[] {
    const heads = this.heads();
    const members: Member[] = [...heads];
    const visits = this.kin.withHelpers
      ? heads.map((head) => ({ head, parent: head.pid, strangers: 0 }))
      : [];
    let asked = 0;
    for (const { head, parent, strangers } of visits) {
      const threads = threadsOf(parent).slice(0, MAX_THREADS_ASKED - asked);
      asked += threads.length;
      for (const pid of threads.flatMap((tid) => childrenOf(parent, tid))) {
        if (members.length >= MAX_PROCESSES || visits.length >= MAX_VISITS) return members;
        const helper = this.helperOf(head, pid);
        if (helper) members.push(helper);
        if (helper || strangers < MAX_STRANGERS_BETWEEN)
          visits.push({ head, parent: pid, strangers: helper ? 0 : strangers + 1 });
      }
    }
    return members;
  }

  /** For a pid that is known to be a head's, or to descend from one. */
  includes(pid: number): boolean {
    const { kin, verdicts } = this;
    if (pid === kin.pid || pid === kin.commandPid) return true;
    if (!kin.withHelpers) return false;
    if (verdicts.size >= MAX_REMEMBERED) verdicts.clear();
    if (!verdicts.has(pid))
      verdicts.set(
        pid,
        this.heads().some((head) => this.helperOf(head, pid)),
      );
    return verdicts.get(pid) === true;
  }

  private heads(): Head[] {
    const { pid, bornByMs, commandPid } = this.kin;
    const headAt = (at: number, byMs: number): Head[] => {
      const status = statusOf(at);
      return status && status.startedMs <= byMs ? [{ ...status, pid: at, executable: executableOf(at) }] : [];
    };
    const heads = headAt(pid, bornByMs);
    return heads.length > 0 && commandPid ? [...heads, ...headAt(commandPid, this.commandBornByMs)] : heads;
  }

  private helperOf(head: Head, pid: number): Member | undefined {
    const status = pid === process.pid ? undefined : statusOf(pid);
    if (!status) return undefined;
    const executable = executableOf(pid);
    // A sandbox may hide the executable, but not the name.
    const same = executable && head.executable ? executable === head.executable : status.name === head.name;
    const serves =
      head.pid === this.kin.commandPid || (executable !== undefined && !COMMAND.test(executable));
    return same || (serves && status.session === head.session) ? { ...status, pid } : undefined;
  }
}
