import { readFileSync } from 'node:fs';
import { childrenOf, executableOf, threadsOf } from '../threads/proc';

/** That perf is attached to at the start. Those that come later inherit it. */
const MAX_PROCESSES = 64;
const MAX_VISITS = 128;
const MAX_REMEMBERED = 1024;

/** Undefined if the process is gone. */
function sessionOf(pid: number): number | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ', 4)[3]);
  } catch {
    return undefined;
  }
}

/**
 * A process and its helpers: the descendants that run the same executable or stay in its session. That leaves out what
 * a terminal or a launcher starts.
 */
export class Family {
  private readonly executable: string | undefined;
  private readonly session: number | undefined;
  private readonly verdicts = new Map<number, boolean>();

  /** @param withHelpers False for a compositor, whose children are the desktop's apps. */
  constructor(
    readonly pid: number,
    private readonly withHelpers: boolean,
  ) {
    this.executable = executableOf(pid);
    this.session = sessionOf(pid);
  }

  /** A process that has ended loses its executable before its parent has reaped it. */
  get ended(): boolean {
    return this.allowed ? executableOf(this.pid) === undefined : sessionOf(this.pid) === undefined;
  }

  /** Reading its executable takes the same right as sampling it. */
  get allowed(): boolean {
    return this.executable !== undefined;
  }

  /** Those that perf may attach to now. */
  members(): number[] {
    // Also through strangers: a sandbox's launcher may stand between a browser and its helpers.
    const descendants = [this.pid];
    for (let at = 0; this.withHelpers && at < Math.min(descendants.length, MAX_VISITS); at++) {
      const parent = descendants[at];
      descendants.push(...threadsOf(parent).flatMap((tid) => childrenOf(parent, tid)));
    }
    return descendants
      .slice(0, MAX_VISITS)
      .filter((pid) => this.helps(pid) && executableOf(pid) !== undefined)
      .slice(0, MAX_PROCESSES);
  }

  /** For a pid that is known to descend from it. */
  includes(pid: number): boolean {
    if (pid === this.pid || !this.withHelpers) return pid === this.pid;
    let verdict = this.verdicts.get(pid);
    if (verdict === undefined) {
      if (this.verdicts.size >= MAX_REMEMBERED) this.verdicts.clear();
      this.verdicts.set(pid, (verdict = this.helps(pid)));
    }
    return verdict;
  }

  private helps(pid: number): boolean {
    return sessionOf(pid) === this.session || executableOf(pid) === this.executable;
  }
}
