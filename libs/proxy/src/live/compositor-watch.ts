import { statSync } from 'node:fs';
import { processCpuMs, procIsOurs, statusOf } from '../probes/proc';
import { isBound } from '../sys/unix-socket';

/**
 * Tells a compositor that is gone from one that closed a connection: its process has ended, or its listening socket
 * has gone. Plasma keeps that socket in another process, across crashes.
 */
export class CompositorWatch {
  /** How often it has gone. */
  losses = 0;
  private identity: string | undefined;
  private server: { readonly pid: number; readonly startedMs: number | undefined } | undefined;
  private lastPid = 0;
  /** The end of the process has been counted, so that of its socket is no news. */
  private counted = false;

  constructor(private readonly path: string) {
    this.look();
  }

  /**
   * The process sent a client its first event.
   * @param closed The compositor's side has closed that connection. Until then, a process that has ended tells nothing.
   */
  servedBy(pid: number, closed: boolean): void {
    if (pid === 0 || pid === this.lastPid || !procIsOurs()) return;
    const status = statusOf(pid);
    if (!closed && (status?.state === 'Z' || processCpuMs(pid) === undefined)) return;
    this.look();
    this.lastPid = pid;
    // A relay such as waypipe forks for each connection, and that process ends with it.
    const forked = status && status.name === statusOf(status.parent)?.name;
    if (forked && status.startedMs > (statusOf(process.pid)?.startedMs ?? Infinity)) return;
    this.server = { pid, startedMs: status?.startedMs };
    this.counted = false;
  }

  /** Returns the count of losses, with any that has just happened. */
  look(): number {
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

  /** A compositor that was started again has a new file under the old name. */
  private identify(): string | undefined {
    try {
      const { ino, birthtimeNs } = statSync(this.path, { bigint: true });
      return isBound(this.path) ? `${ino} ${birthtimeNs}` : undefined;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : this.identity;
    }
  }
}
