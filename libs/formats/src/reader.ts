import type { SessionRecord } from '../records';
import type { Feed, SourceInfo } from '../source';

/** One file format. */
export interface Reader {
  readonly info: Omit<SourceInfo, 'realTime'>;
  /** It has found by itself that its file is cut short or damaged, and has said so. */
  readonly truncated?: boolean;
  /** A batch is lazy: each record must be pushed to the feed before the next is asked for. */
  batches(feed: Feed): AsyncIterable<Iterable<SessionRecord>>;
  /**
   * The last records, wherever the reading stopped.
   * @param flaw Why the rest of the input is missing, if it is.
   */
  finish?(flaw: string | undefined): Iterable<SessionRecord>;
}
