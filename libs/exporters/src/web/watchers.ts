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
/** For the last update to leave. */
const FAREWELL_MS = 300;

/** What has changed since a revision, as a line of JSON; and the revision to ask for next. */
export type Changes = (since: number) => { readonly json: string; readonly next: number };

/** The browsers that have the page open, each on a stream of server-sent events. With none, nothing runs. */
export class Watchers {
  /** With the revision that each needs next. */
  private readonly streams = new Map<ServerResponse, number>();
  private timer: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(
    private readonly changes: Changes,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** One that does not read gives way to a new one. */
  makeRoom(): boolean {
    if (this.streams.size < MAX_WATCHERS) return true;
    const stalled = [...this.streams.keys()].find((stream) => stream.writableLength > 0);
    return stalled !== undefined && this.streams.delete(stalled.destroy());
  }

  add(stream: ServerResponse): void {
    this.streams.set(stream, 0);
    stream.on('close', () => this.streams.delete(stream));
    this.send([stream]);
    this.timer ??= this.schedule(0);
  }

  /** Sends the last update. Whoever comes later gets all of the run at once. */
  end(): void {
    this.ended = true;
    this.send([...this.streams.keys()]);
  }

  /** Settles when the last update has left, or soon anyway. */
  async flushed(): Promise<void> {
    const all = Promise.allSettled([...this.streams.keys()].map((stream) => finished(stream)));
    await Promise.race([all, sleep(FAREWELL_MS, undefined, { ref: false })]);
  }

  private schedule(busyMs: number): NodeJS.Timeout | undefined {
    if (this.ended || this.streams.size === 0) return undefined;
    const update = (): void => {
      const startMs = performance.now();
      // One that is behind is skipped, and later gets all that it missed in one update.
      this.send([...this.streams.keys()].filter((stream) => stream.writableLength === 0));
      this.timer = this.schedule(performance.now() - startMs);
    };
    return setTimeout(update, Math.min(MAX_UPDATE_MS, Math.max(UPDATE_MS, busyMs / MAX_BUSY_SHARE))).unref();
  }

  private send(streams: readonly ServerResponse[]): void {
    const updates = new Map<number, ReturnType<Changes>>();
    try {
      for (const stream of streams.filter(({ writableEnded }) => !writableEnded)) {
        const since = this.streams.get(stream) ?? 0;
        const update = updates.get(since) ?? this.changes(since);
        updates.set(since, update);
        this.streams.set(stream, update.next);
        stream.write(`event: ${since === 0 ? 'whole' : 'changes'}\ndata: ${update.json}\n\n`);
        if (this.ended) stream.end();
      }
    } catch (error) {
      for (const stream of this.streams.keys()) stream.destroy();
      this.onFailure(error);
    }
  }
}
