import type { Client } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { Query } from './message-query';

const MAX_RECENT = { messages: 4096, bytes: 4 * 1024 * 1024 };
const MAX_MATCHES = { messages: 100_000, bytes: 16 * 1024 * 1024 };

export interface ListedMessage {
  readonly sequence: number;
  readonly message: Message;
  readonly client: number;
}

/** Replays the input from its start, and passes each message to `take` until that returns false. */
export type Reread = (take: (message: Message, client: number) => boolean) => Promise<void>;

/** A ring buffer of the newest entries. */
class Ring {
  /** The number of entries dropped. */
  first = 0;
  private next = 0;
  private bytes = 0;
  private readonly slots: (ListedMessage | undefined)[] = [];

  constructor(private readonly most: typeof MAX_RECENT) {}

  add(entry: ListedMessage): void {
    const { slots, most } = this;
    this.bytes += entry.message.bytes;
    while (this.next - this.first >= most.messages || this.bytes > most.bytes) {
      const slot = this.first++ % most.messages;
      this.bytes -= slots[slot]?.message.bytes ?? 0;
      slots[slot] = undefined;
    }
    slots[this.next++ % most.messages] = entry;
  }

  all(): ListedMessage[] {
    const { first, next, slots, most } = this;
    return Array.from(
      { length: next - first },
      (_, at) => slots[(first + at) % most.messages] as ListedMessage,
    );
  }
}

/** What the displayed entries leave out. */
export type Omission =
  | { readonly type: 'searching' }
  | { readonly type: 'messages' | 'matches'; readonly count: number; readonly untilMs: number };

/** The recent messages, and in a replay all that match the query. In a live run `add` is hot, so it runs no query. */
export class MessageLog {
  query: Query | undefined;
  /** Called when a search of the whole replay has ended. */
  onFound: () => void = () => undefined;
  private readonly recent = new Ring(MAX_RECENT);
  private count = 0;
  /** Set only while matches are collected as they arrive. */
  private matches: Ring | undefined;
  private searching = false;
  /** A snapshot from when the user paused. */
  private frozen:
    | { readonly entries: readonly ListedMessage[]; readonly dropped: number; readonly count: number }
    | undefined;

  /** @param reread Absent for a live run, and for a pipe. */
  constructor(private readonly reread?: Reread) {}

  get paused(): boolean {
    return this.frozen !== undefined;
  }

  get omission(): Omission | undefined {
    if (this.searching) return { type: 'searching' };
    const { matches, frozen, recent } = this;
    const count = matches?.first ?? frozen?.dropped ?? recent.first;
    const [oldest] = count === 0 ? [] : (matches?.all() ?? frozen?.entries ?? recent.all());
    return oldest && { type: matches ? 'matches' : 'messages', count, untilMs: oldest.message.timeMs };
  }

  add(message: Message, { id: client }: Client): void {
    const entry = { sequence: this.count++, message, client };
    this.recent.add(entry);
    if (this.matches && this.query?.matches(message, client)) this.matches.add(entry);
  }

  setPaused(paused: boolean): void {
    const { recent, count } = this;
    this.frozen = paused
      ? (this.frozen ?? { entries: recent.all(), dropped: recent.first, count })
      : undefined;
  }

  /** Undefined shows everything. */
  setQuery(query: Query | undefined): void {
    const { reread, recent } = this;
    this.query = query;
    this.matches = undefined;
    this.searching = false;
    if (!query || !reread) return;
    this.matches = new Ring(MAX_MATCHES);
    for (const entry of recent.all()) if (query.matches(entry.message, entry.client)) this.matches.add(entry);
    if (recent.first > 0) void this.search(reread, query, recent.first);
  }

  entries(): readonly ListedMessage[] {
    const { matches, frozen, query } = this;
    if (matches) return matches.all().filter(({ sequence }) => sequence < (frozen?.count ?? Infinity));
    const all = frozen?.entries ?? this.recent.all();
    return query ? all.filter(({ message, client }) => query.matches(message, client)) : all;
  }

  /** For completing a pattern. */
  names(word: string): string[] {
    return this.recent.all().map(({ message: { object, spec } }) => {
      if (word.startsWith('.')) return `.${spec.name}`;
      return word.includes('.') ? `${object.interface}.${spec.name}` : object.interface;
    });
  }

  /** Searches the messages that were already dropped, by replaying the file. If that fails, `omission` reports them. */
  private async search(reread: Reread, query: Query, count: number): Promise<void> {
    const found = new Ring(MAX_MATCHES);
    let sequence = 0;
    this.searching = true;
    await reread((message, client) => {
      if (sequence < count && query.matches(message, client)) found.add({ sequence, message, client });
      return ++sequence < count && this.query === query;
    }).catch(() => undefined);
    if (this.query !== query) return;
    for (const entry of this.matches?.all() ?? []) found.add(entry);
    this.matches = sequence >= count ? found : undefined;
    this.searching = false;
    this.onFound();
  }
}
