import type { Model } from '@wlhax/model';
import type { Catalog, Decoder } from '@wlhax/wire';
import type { SessionRecord } from './records';

export interface SourceInfo {
  /** The records were rebuilt from a WAYLAND_DEBUG log. */
  readonly fromLog: boolean;
  /** Key codes and typed text were already masked in the source. */
  readonly masked: boolean;
  /** The run had `--pixels`, so it holds pictures. */
  readonly pictures?: boolean;
  /** Unix time of the session's start; a log does not have it. */
  readonly startedAtMs: number | undefined;
  /** Records arrive in real time, so sinks cannot make the source wait. */
  readonly realTime: boolean;
  /** A replay at the original pace. */
  readonly paced?: boolean;
}

/** Where a source puts its records. */
export interface Feed {
  readonly catalog: Catalog;
  /** A source may only read this. */
  readonly model: Model;
  push(record: SessionRecord): void;
  /** The decoder's state after the records pushed so far. Undefined once the client is no longer decoded. */
  decoderOf(client: number): Decoder | undefined;
  /** Returns a promise while a sink needs the source to wait, if it can. */
  ready(): Promise<unknown> | undefined;
}

export interface Source {
  readonly info: SourceInfo;
  /** Valid once `run` has settled: the input was truncated or damaged, or was not read to its end. */
  readonly truncated?: boolean;
  /** Settles after the last record. */
  run(feed: Feed): Promise<void>;
  /** For a live source: the current time on the clock of its records. */
  now?(): number;
  /** Feeds now what would otherwise wait for the next batch. */
  catchUp?(): void;
  /** Makes `run` finish soon. If `run` was never called, it releases what was opened. */
  stop(): void;
}
