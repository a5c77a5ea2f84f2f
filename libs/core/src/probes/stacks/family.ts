import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** That perf is attached to at the start. Those that come later inherit it. */
const MAX_PROCESSES = 64;
const MAX_REMEMBERED = 1024;

/** Undefined if the process is gone, or may not be looked at. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Reading it takes the same permission as profiling the process. */
const executableOf = (pid: number): string | undefined => attempt(() => readlinkSync(`/proc/${pid}/exe`));

function lineageOf(pid: number): { parent: number; session: number } | undefined {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  if (stat === undefined) return undefined;
  const [, parent, , session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ', 4);
  return { parent: Number(parent), session: Number(session) };
}

export function threadName(tid: number): string | undefined {
  return attempt(() => readFileSync(`/proc/${tid}/comm`, 'utf8').slice(0, -1));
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
    this.session = lineageOf(pid)?.session;
  }

  /** A process that has ended loses its executable before its parent has reaped it. */
  get ended(): boolean {
    return this.allowed ? executableOf(this.pid) === undefined : lineageOf(this.pid) === undefined;
  }

  get allowed(): boolean {
    return this.executable !== undefined;
  }

  /** Those that perf may attach to now. */
  members(): number[] {
    const members = [this.pid];
    if (!this.withHelpers) return members;
    const all = readdirSync('/proc')
      .map(Number)
      .filter((pid) => pid > 0)
      .map((pid) => ({ pid, parent: lineageOf(pid)?.parent }));
    for (let at = 0; at < members.length && members.length < MAX_PROCESSES; at++)
      for (const { pid, parent } of all) if (parent === members[at] && this.helps(pid)) members.push(pid);
    return members.slice(0, MAX_PROCESSES).filter((pid) => executableOf(pid) !== undefined);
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
    return lineageOf(pid)?.session === this.session || executableOf(pid) === this.executable;
  }
}
