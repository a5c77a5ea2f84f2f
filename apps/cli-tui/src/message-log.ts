import type { Client } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { Query } from './message-query';

const MAX_RECENT = { messages: 4096, bytes: 4 * 1024 * 1024 };
const MAX_MATCHES = { messages: 100_000, bytes: 16 * 1024 * 1024 };

export interface LogEntry {
  readonly sequence: number;
  readonly message: Message;
  readonly client: number;
}

/** Plays the input again from its start, and hands over each message until `take` returns false. */
export type Reread = (take: (message: Message, client: number) => boolean) => Promise<void>;

/** The newest of the entries that were added. */
class Ring {
  /** How many have gone. */
  first = 0;
  private next = 0;
  private bytes = 0;
  private readonly slots: (LogEntry | undefined)[] = [];

  constructor(private readonly most: typeof MAX_RECENT) {}

  add(entry: LogEntry): void {
    const { slots, most } = this;
    this.bytes += entry.message.bytes;
    while (this.next - this.first >= most.messages || this.bytes > most.bytes) {
      const slot = this.first++ % most.messages;
      this.bytes -= slots[slot]?.message.bytes ?? 0;
      slots[slot] = undefined;
    }
    slots[this.next++ % most.messages] = entry;
  }

  all(): LogEntry[] {
    const { first, next, slots, most } = this;
    return Array.from({ length: next - first }, (_, at) => slots[(first + at) % most.messages] as LogEntry);
  }
}

/** What the entries on the screen leave out. */
export type Omission =
  | { readonly type: 'searching' }
  | { readonly type: 'messages' | 'matches'; readonly count: number; readonly untilMs: number };

/** The recent messages; and of a replay, those that match. Live, adding is on the hot path, so no query runs then. */
export class MessageLog {
  query: Query | undefined;
  /** Called when a search of the whole replay has ended. */
  onFound: () => void = () => undefined;
  private readonly recent = new Ring(MAX_RECENT);
  private count = 0;
  /** Undefined unless they are gathered as they come. */
  private matches: Ring | undefined;
  private searching = false;
  /** What was there when the user paused. */
  private frozen:
    { readonly entries: readonly LogEntry[]; readonly gone: number; readonly count: number } | undefined;

  /** @param reread Absent for a live run, and for a pipe. */
  constructor(private readonly reread?: Reread) {}

  get paused(): boolean {
    return this.frozen !== undefined;
  }

  get omission(): Omission | undefined {
    if (this.searching) return { type: 'searching' };
    const { matches, frozen, recent } = this;
    const count = matches?.first ?? frozen?.gone ?? recent.first;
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
    this.frozen = paused ? (this.frozen ?? { entries: recent.all(), gone: recent.first, count }) : undefined;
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

  entries(): readonly LogEntry[] {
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

  /** Finds the matches among the first messages, which have gone. If it cannot, the log says that they have. */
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
