import type { Message } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import type { Client } from '../../state/client';
import { stateFor } from '../rule';
import { call, type Accuse } from './violation';

/** What a global says that it supports, in events that end with `done`. */
export class Announced {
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

  /** @param entry As it was added, and fit for a sentence. */
  require(client: Client, entry: string, request: Message, broke: Accuse): boolean {
    const { entries, done } = this.of(client);
    if (!done || entries.has(entry) || entries.size >= MAX_OUTSTANDING) return true;
    broke(`${call(request)} needs ${entry}, which the compositor did not announce`, {
      because: [done],
      // An excerpt may begin among the announcements.
      unsure: !client.coverage.sawStart && done.object.version === undefined,
    });
    return false;
  }
}
