import { formatMs } from '@wlhax/model';
import type { AccessibilityTree } from './accessibility/tree';
import type { Widget } from './accessibility/widget';
import { ActionError } from './action-error';
import { listWidgets, type Selector } from './selector';
import type { Watcher } from './watcher';

/** A query is repeated when the app has drawn, or else after this long. */
const RETRY_MS = 250;

/** Either the result, or why the attempt must be repeated. */
export type Attempt<Result> = { readonly result: Result } | { readonly lacking: string };

/** Queries the widgets. A query runs on the app's main thread, so it waits until the app has handled its input. */
export class Finder {
  /** The total time of the queries that found at once what they looked for. No step counts it. */
  queryMs = 0;
  private running = 0;

  constructor(
    private readonly watcher: Watcher,
    private readonly tree: AccessibilityTree,
  ) {}

  /** One query, with no waiting for a result. */
  async once<Result>(query: (windows: Widget[]) => Promise<Result>): Promise<Result> {
    await this.settle();
    return this.queryNow(query);
  }

  private async queryNow<Result>(query: (windows: Widget[]) => Promise<Result>): Promise<Result> {
    const { watcher } = this;
    const startMs = watcher.now();
    const result = await this.recorded(() => this.tree.read().then(query));
    this.queryMs += watcher.now() - startMs;
    return result;
  }

  /** Repeats the attempt until it has a result. */
  async until<Result>(
    selector: Selector,
    timeoutMs: number,
    attempt: (found: Widget[]) => Promise<Attempt<Result>>,
  ): Promise<Result> {
    const { watcher } = this;
    // Each action has waited for its own frames. So the first attempt does not wait for others, such as a fading caret's.
    for (let first = true, endMs = watcher.now() + timeoutMs; ; first = false) {
      if (!first) await this.settle();
      const { queryMs } = this;
      const { all, found, outcome } = await this.queryNow(async (windows) => {
        const all = windows.flatMap(({ subtree }) => subtree);
        const found = await selector.select(all);
        const outcome = await attempt(found).catch((error: unknown): Attempt<Result> => {
          if (error instanceof ActionError && !first) throw error;
          return { lacking: 'went away' };
        });
        return { all, found, outcome };
      });
      if ('result' in outcome) return outcome.result;
      // The app was not ready, so this time is its own.
      this.queryMs = queryMs;
      if (first) continue;
      if (watcher.now() >= endMs) {
        const others = found.length > 0 ? [] : await this.recorded(() => this.describeOthers(all, selector));
        throw new ActionError(
          [`${selector.text} ${outcome.lacking} after ${formatMs(timeoutMs)}.`, ...others].join('\n'),
        );
      }
      const { committedMs } = watcher;
      await watcher.within(
        Math.min(RETRY_MS, endMs - watcher.now()),
        () => watcher.committedMs > committedMs,
      );
    }
  }

  /** Tells the model when the query runs, so that a frame which it delays is not blamed on the app. */
  private async recorded<Result>(query: () => Promise<Result>): Promise<Result> {
    const { session } = this.watcher.run;
    if (this.running++ === 0) session.add({ type: 'query', timeMs: session.now(), running: true });
    try {
      return await this.watcher.answer(query());
    } finally {
      if (--this.running === 0) session.add({ type: 'query', timeMs: session.now(), running: false });
    }
  }

  private async describeOthers(all: readonly Widget[], selector: Selector): Promise<string[]> {
    const lines = await listWidgets(all, selector);
    if (lines.length > 0) return ['These are showing, the nearest name first:', ...lines];
    return ['The app publishes no widget through AT-SPI. Use app.keyboard and app.mouse.'];
  }

  async settle(): Promise<void> {
    const { watcher } = this;
    watcher.run.source.catchUp();
    if (watcher.committedMs !== watcher.idleAfterMs) await watcher.idle();
  }
}
