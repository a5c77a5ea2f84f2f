import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import { stateFor } from '../rule';
import { callName, type ReportViolation } from './violation';

/** The features that a global announces, in a series of events that ends with `done`. */
export class SupportedFeatures {
  private readonly of = stateFor<Client, { readonly entries: Set<string>; done?: Message }>(() => ({
    entries: new Set(),
  }));

  add(client: Client, entry: string): void {
    const { entries } = this.of(client);
    if (entries.size < MAX_OUTSTANDING) entries.add(entry);
  }

  end(client: Client, done: Message): void {
    this.of(client).done = done;
  }

  /**
   * Reports a violation unless the feature was announced.
   * @param entry As passed to `add`. It appears in the message.
   */
  require(client: Client, entry: string, request: Message, violation: ReportViolation): boolean {
    const { entries, done } = this.of(client);
    if (!done || entries.has(entry) || entries.size >= MAX_OUTSTANDING) return true;
    violation(`${callName(request)} needs ${entry}, which the compositor did not announce`, {
      because: [done],
      // An excerpt may begin among the announcements.
      unsure: !client.coverage.sawStart && done.object.version === undefined,
    });
    return false;
  }
}
