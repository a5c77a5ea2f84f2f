import type { SharedByProbes } from '../probes/probe-set';
import type { SessionRecord } from '../records';

/** What the relay thread is started with. */
export interface RelayOptions {
  readonly memory: SharedArrayBuffer;
  readonly listenerFd: number;
  /** Written to after each command. */
  readonly wakeFd: number;
  readonly upstreamPath: string;
  readonly originMs: number;
  readonly probes: SharedByProbes;
}

export type RelayCommand =
  | { readonly type: 'gate'; readonly on: boolean }
  /** Lets a gated client's requests through up to this offset in its stream. */
  | { readonly type: 'release'; readonly client: number; readonly position: number }
  | { readonly type: 'close-write' }
  | { readonly type: 'stop' };

/** What the relay says besides traffic, in order with it. */
export type RelayRecord = Extract<
  SessionRecord,
  { type: 'open' | 'skipped' | 'backlog' | 'gate' | 'close' | 'note' | 'stall' }
>;
