import { statSync } from 'node:fs';
import { isBound } from '../sys/unix-socket';

/** Tells a compositor that is gone from one that closed a connection: its listening socket goes with it. */
export class CompositorWatch {
  /** How often it has gone. */
  losses = 0;
  private identity: string | undefined;

  constructor(private readonly path: string) {
    this.look();
  }

  /** Returns the count of losses, with any that has just happened. */
  look(): number {
    const identity = this.identify();
    if (this.identity !== undefined && identity !== this.identity) this.losses++;
    this.identity = identity;
    return this.losses;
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
