import type { Feed, SessionRecord, SourceInfo } from '@wlhax/core';

/** Reads the records of one file format. */
export interface RecordReader {
  readonly info: Omit<SourceInfo, 'realTime'>;
  /** The reader itself has found that its file is truncated or damaged, and has reported that. */
  readonly truncated?: boolean;
  /** A batch is lazy: each record must be pushed to the feed before the next is requested. */
  batches(feed: Feed): AsyncIterable<Iterable<SessionRecord>>;
  /**
   * The final records, wherever the reading stopped.
   * @param truncationReason Why the rest of the input is missing, if it is.
   */
  finish?(truncationReason: string | undefined): Iterable<SessionRecord>;
}
