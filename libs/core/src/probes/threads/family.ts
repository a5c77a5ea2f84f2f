import { CLOCK_BOOTTIME } from '../../sys/abi';
import { readClockMs } from '../../sys/clock';
import { childrenOf, executableOf, statusOf, threadsOf } from './proc';

const MAX_PROCESSES = 64;
/** A terminal's descendants may be any number of other programs. */
const MAX_VISITS = 128;
/** So a sandbox's launcher may stand between a browser and its helpers. */
const MAX_STRANGERS_BETWEEN = 2;
const MAX_THREADS_ASKED = 1024;

export interface Member {
  readonly pid: number;
  readonly startedMs: number;
}

/** The process at one end of a connection and, for an app, its descendants that run the same executable. */
export class Family {
  private readonly connectedMs: number;

  /** @param ageMs Of the connection. A process that is younger has only inherited the pid. */
  constructor(
    readonly pid: number,
    ageMs: number,
    private readonly descends: boolean,
  ) {
    this.connectedMs = readClockMs(CLOCK_BOOTTIME) - ageMs;
  }

  /** The head first. Empty if it has gone or is hidden. */
  members(): Member[] {
    const head = statusOf(this.pid);
    if (!head || head.startedMs > this.connectedMs) return [];
    const members = [{ pid: this.pid, startedMs: head.startedMs }];
    if (!this.descends) return members;
    const executable = executableOf(this.pid);
    const visits = [{ pid: this.pid, strangers: 0 }];
    let asked = 0;
    for (const { pid: parent, strangers } of visits) {
      const threads = threadsOf(parent).slice(0, MAX_THREADS_ASKED - asked);
      asked += threads.length;
      for (const pid of threads.flatMap((tid) => childrenOf(parent, tid))) {
        if (members.length >= MAX_PROCESSES || visits.length >= MAX_VISITS) return members;
        const status = pid === process.pid ? undefined : statusOf(pid);
        if (!status) continue;
        const own = executableOf(pid);
        // A sandbox may hide the executable, but not the name.
        const related =
          own !== undefined && executable !== undefined ? own === executable : status.name === head.name;
        if (related) members.push({ pid, startedMs: status.startedMs });
        if (related || strangers < MAX_STRANGERS_BETWEEN)
          visits.push({ pid, strangers: related ? 0 : strangers + 1 });
      }
    }
    return members;
  }
}
