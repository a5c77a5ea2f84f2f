import type { RunModel } from '../run/run-model';

/** `silent`: an update is overdue. `replaced`: another wlhax serves at this address now. */
export type Disconnection = 'silent' | 'broken' | 'refused' | 'replaced';

/** The last snapshot that wlhax sent, and whether more will come. */
export class Connection {
  run: RunModel | undefined;
  lost: Disconnection | undefined;

  get live(): boolean {
    return this.run?.state === 'live' && (this.lost ?? 'silent') === 'silent';
  }
}
