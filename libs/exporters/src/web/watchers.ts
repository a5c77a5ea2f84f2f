import type { ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';

/** Each holds at most one update in memory. */
const MAX_WATCHERS = 8;
const UPDATE_MS = 500;
/** Updates are spaced out so that they take no more than this share of the time. */
const MAX_BUSY_SHARE = 0.05;
/** Well within the time after which the server drops a silent connection. */
const MAX_UPDATE_MS = 10_000;
/** The time allowed for the last update to be sent, and for a page that is between two requests to ask for it. */
const LAST_UPDATE_MS = 400;

/** Returns the changes since a revision as a line of JSON, and the revision to request next. */
export type Changes = (since: number) => { readonly json: string; readonly next: number };

interface Watcher {
  /** The revision that it needs next. */
  since: number;
  /**
   * It makes a new request for each update. A browser opens only six connections to a server, so its tabs must take
   * turns.
   */
  readonly once: boolean;
}

/** The pages that wait for updates, which are sent as server-sent events. With none, no timer runs. */
export class Watchers {
  private readonly streams = new Map<ServerResponse, Watcher>();
  private timer: NodeJS.Timeout | undefined;
  private waitMs = UPDATE_MS;
  private ended = false;
  /** Until then, a page that got an update may be about to ask for the next. */
  private expectedUntilMs = 0;

  constructor(
    private readonly changes: Changes,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** When full, it disconnects a watcher that does not read. Returns whether there is room. */
  makeRoom(): boolean {
    if (this.streams.size < MAX_WATCHERS) return true;
    const stalled = [...this.streams.keys()].find((stream) => stream.writableLength > 0);
    return stalled !== undefined && this.streams.delete(stalled.destroy());
  }

  add(stream: ServerResponse, since = 0, once = false): void {
    this.streams.set(stream, { since, once });
    stream.on('close', () => this.streams.delete(stream));
    if (since === 0 || this.ended) this.send([stream]);
    this.timer ??= this.schedule();
  }

  /** Sends the last update. A watcher that comes later gets it at once. */
  end(): void {
    this.ended = true;
    this.send([...this.streams.keys()]);
  }

  /** Settles when the last update has been sent, or after a short timeout. */
  async flushed(): Promise<void> {
    // With more tabs than connections, some were waiting for their turn.
    if (performance.now() < this.expectedUntilMs) await sleep(LAST_UPDATE_MS);
    const all = Promise.allSettled([...this.streams.keys()].map((stream) => finished(stream)));
    await Promise.race([all, sleep(LAST_UPDATE_MS, undefined, { ref: false })]);
  }

  private schedule(): NodeJS.Timeout | undefined {
    if (this.ended || this.streams.size === 0) return undefined;
    const update = (): void => {
      const startMs = performance.now();
      // A watcher that is behind is skipped, and later gets all that it missed in one update.
      this.send([...this.streams.keys()].filter((stream) => stream.writableLength === 0));
      const busyMs = performance.now() - startMs;
      this.waitMs = Math.round(Math.min(MAX_UPDATE_MS, Math.max(UPDATE_MS, busyMs / MAX_BUSY_SHARE)));
      this.timer = this.schedule();
    };
    return setTimeout(update, this.waitMs).unref();
  }

  private send(streams: readonly ServerResponse[]): void {
    const updates = new Map<number, ReturnType<Changes>>();
    try {
      for (const stream of streams) {
        const watcher = this.streams.get(stream);
        if (!watcher || stream.writableEnded) continue;
        const { since, once } = watcher;
        const { json, next } = updates.get(since) ?? this.changes(since);
        updates.set(since, { json, next });
        watcher.since = next;
        const type = since === 0 ? 'whole' : 'changes';
        stream.write(`event: ${type}\nid: ${next}\nretry: ${this.waitMs}\ndata: ${json}\n\n`);
        if (once && !this.ended) this.expectedUntilMs = performance.now() + 2 * this.waitMs;
        if (once || this.ended) stream.end();
      }
    } catch (error) {
      for (const stream of this.streams.keys()) stream.destroy();
      this.onFailure(error);
    }
  }
}
