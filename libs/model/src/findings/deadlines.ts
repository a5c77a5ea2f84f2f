import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../limits';
import type { Client } from '../state/client';
import { stateFor, type RuleHandlers } from './rule';

interface Deadline {
  readonly since: Message;
  readonly waitMs: number;
  /** Also fire when the record ends before the deadline. */
  readonly orEnd?: boolean;
  then(waitedMs: number): void;
}

/** Timers for faults that show only as something that fails to happen. */
export class Deadlines {
  private readonly openOf = stateFor<Client, Map<object, Deadline>>(() => new Map());

  /** The rule must include these in its own handlers. */
  readonly handlers: RuleHandlers = {
    tick: (client, timeMs) => this.expire(client, timeMs, false),
    closing: (client, timeMs) => this.expire(client, timeMs, true),
  };

  /** Does nothing if the key already has a deadline. */
  set(client: Client, key: object, deadline: Deadline): void {
    const open = this.openOf(client);
    if (!open.has(key) && open.size < MAX_OUTSTANDING) open.set(key, deadline);
  }

  cancel(client: Client, key: object): void {
    this.openOf(client).delete(key);
  }

  private expire(client: Client, timeMs: number, ended: boolean): void {
    const open = this.openOf(client);
    for (const [key, deadline] of open) {
      const { since, waitMs, orEnd } = deadline;
      const waitedMs = client.coverage.canTimeSince(since.timeMs) ? timeMs - since.timeMs : 0;
      if (waitedMs < waitMs && !(ended && orEnd)) continue;
      open.delete(key);
      deadline.then(waitedMs);
    }
  }
}
