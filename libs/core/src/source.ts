import type { Model } from '@wlhax/model';
import type { Catalog, Decoder } from '@wlhax/wire';
import type { SessionRecord } from './records';

export interface SourceInfo {
  /** The records were rebuilt from a WAYLAND_DEBUG log. */
  readonly fromLog: boolean;
  /** Input was masked before it got here. */
  readonly masked: boolean;
  /** Unix time of the session's start; a log does not have it. */
  readonly startedAtMs: number | undefined;
  /** Records come as time passes, so nothing may hold them up. */
  readonly realTime: boolean;
  /** A replay at the original pace. */
  readonly paced?: boolean;
}

/** Where a source puts its records. */
export interface Feed {
  readonly catalog: Catalog;
  /** To read only. */
  readonly model: Model;
  push(record: SessionRecord): void;
  /** As of the records pushed so far; undefined once the client is no longer decoded. */
  decoderOf(client: number): Decoder | undefined;
  /** Defined while a sink wants a source that can wait to do so. */
  ready(): Promise<unknown> | undefined;
}

export interface Source {
  readonly info: SourceInfo;
  /** Once `run` has settled: the input was cut short or damaged, or was not read to its end. */
  readonly truncated?: boolean;
  /** Settles after the last record. */
  run(feed: Feed): Promise<void>;
  /** Of a live source: the time by the clock of its records. */
  now?(): number;
  /** Feeds now what would otherwise wait for the next batch. */
  catchUp?(): void;
  /** Makes `run` finish soon; or, if it was never called, lets go of what was opened. */
  stop(): void;
}
