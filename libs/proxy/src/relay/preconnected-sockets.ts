import { isConnected, libc, statusOf } from '@wlhax/sys';

const MAX_GENERATIONS = 32;

/**
 * Sockets that a launched command connected to the compositor before it became the app. The compositor sees the pid
 * that called `connect`, so on these sockets its Force Quit kills the app and not wlhax.
 */
export class PreconnectedSockets {
  private readonly byOwner = new Map<number, number[]>();

  /** Replaces and closes that process's earlier sockets. */
  offer(owner: number, fds: readonly number[]): void {
    for (const fd of this.byOwner.get(owner) ?? []) libc().close(fd);
    if (fds.length > 0) this.byOwner.set(owner, [...fds]);
    else this.byOwner.delete(owner);
  }

  /** A connected socket of this process, or of its nearest ancestor that offered any. The caller must close it. */
  takeFor(pid: number): { readonly fd: number; readonly owner: number } | undefined {
    const owner = this.ownerOf(pid);
    if (owner === undefined) return undefined;
    const fds = this.byOwner.get(owner) ?? [];
    for (let fd; (fd = fds.shift()) !== undefined; libc().close(fd))
      if (isConnected(fd)) return { fd, owner };
    return undefined;
  }

  close(): void {
    for (const owner of this.byOwner.keys()) this.offer(owner, []);
  }

  private ownerOf(descendant: number): number | undefined {
    if (this.byOwner.size === 0) return undefined;
    for (
      let pid = descendant, up = 0;
      pid > 1 && up < MAX_GENERATIONS;
      pid = statusOf(pid)?.parent ?? 0, up++
    )
      if (this.byOwner.has(pid)) return pid;
    return undefined;
  }
}

/** 0 if the process is gone. */
