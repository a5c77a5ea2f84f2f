import { statSync } from 'node:fs';
import { isBound, processCpuMs, procIsOurs, statusOf } from '@wlhax/sys';

/**
 * Distinguishes a compositor that is gone from one that only closed a connection. It is gone if its process has ended,
 * or its listening socket has. Both are checked, because Plasma keeps that socket in another process across crashes.
 */
export class CompositorWatch {
  /** How many times the compositor has gone away. */
  losses = 0;
  private identity: string | undefined;
  private server: { readonly pid: number; readonly startedMs: number | undefined } | undefined;
  private lastPid = 0;
  /** The end of the process has been counted, so the loss of its socket must not be counted again. */
  private counted = false;

  constructor(private readonly path: string) {
    this.check();
  }

  /**
   * Call with the process that sent a client its first event.
   * @param closed The compositor has closed that connection. Until then, the end of this process proves nothing.
   */
  servedBy(pid: number, closed: boolean): void {
    if (pid === 0 || pid === this.lastPid || !procIsOurs()) return;
    const status = statusOf(pid);
    if (!closed && (status?.state === 'Z' || processCpuMs(pid) === undefined)) return;
    this.check();
    this.lastPid = pid;
    // A relay such as waypipe forks for each connection, and that process ends with the connection.
    const forked = status && status.name === statusOf(status.parent)?.name;
    if (forked && status.startedMs > (statusOf(process.pid)?.startedMs ?? Infinity)) return;
    this.server = { pid, startedMs: status?.startedMs };
    this.counted = false;
  }

  /** Checks the process and the socket, and returns the updated `losses`. */
  check(): number {
    const identity = this.identify();
    const unbound = this.identity !== undefined && identity !== this.identity;
    this.identity = identity;
    if (!unbound && !this.serverEnded()) return this.losses;
    if (!this.counted) this.losses++;
    this.counted = !unbound;
    this.server = undefined;
    return this.losses;
  }

  private serverEnded(): boolean {
    if (!this.server) return false;
    const { pid, startedMs } = this.server;
    const status = statusOf(pid);
    // Its CPU clock can be read even where /proc hides it.
    return status ? status.state === 'Z' || status.startedMs !== startedMs : processCpuMs(pid) === undefined;
  }

  /** A restarted compositor has a new file under the old name. */
  private identify(): string | undefined {
    try {
      const { ino, birthtimeNs } = statSync(this.path, { bigint: true });
      return isBound(this.path) ? `${ino} ${birthtimeNs}` : undefined;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : this.identity;
    }
  }
}
