import { readFileSync } from 'node:fs';
import { libc } from '../sys/libc';
import { isConnected } from '../sys/unix-socket';

const MAX_GENERATIONS = 32;

/**
 * Sockets that a launched command has connected to the compositor before it became the app. The compositor sees the
 * pid that called `connect`, so on these its Force Quit ends the app and not wlhax.
 */
export class LentSockets {
  private readonly byLender = new Map<number, number[]>();

  /** Closes what that process lent before. */
  lend(lender: number, fds: readonly number[]): void {
    for (const fd of this.byLender.get(lender) ?? []) libc().close(fd);
    if (fds.length > 0) this.byLender.set(lender, [...fds]);
    else this.byLender.delete(lender);
  }

  /** A connected socket of this process or of its nearest ancestor that lent any. It becomes the caller's. */
  takeFor(pid: number): { readonly fd: number; readonly lender: number } | undefined {
    const lender = this.lenderOf(pid);
    if (lender === undefined) return undefined;
    const fds = this.byLender.get(lender) ?? [];
    for (let fd; (fd = fds.shift()) !== undefined; libc().close(fd))
      if (isConnected(fd)) return { fd, lender };
    return undefined;
  }

  close(): void {
    for (const lender of this.byLender.keys()) this.lend(lender, []);
  }

  private lenderOf(descendant: number): number | undefined {
    if (this.byLender.size === 0) return undefined;
    for (let pid = descendant, up = 0; pid > 1 && up < MAX_GENERATIONS; pid = parentOf(pid), up++)
      if (this.byLender.has(pid)) return pid;
    return undefined;
  }
}

/** 0 if the process is gone. */
function parentOf(pid: number): number {
  try {
    return Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
