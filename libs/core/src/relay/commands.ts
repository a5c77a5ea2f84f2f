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
  /** For a forwarder to keep open. */
  readonly heldFds: readonly number[];
  readonly probes: SharedByProbes;
}

export type RelayCommand =
  | { readonly type: 'gate'; readonly on: boolean }
  /** Lets a gated client's requests through up to this offset in its stream. */
  | { readonly type: 'release'; readonly client: number; readonly position: number }
  | { readonly type: 'close-write' }
  | { readonly type: 'lend'; readonly pid: number; readonly fds: readonly number[] }
  /** With `keepApps`, a forwarder takes the connections over. */
  | { readonly type: 'stop'; readonly keepApps: boolean };

/** The reason with which a connection ends for wlhax when it goes on in the forwarder. */
export const HANDED_OVER = 'handed to the forwarder';
export const NOT_HANDED_OVER = 'no forwarder could take it over';

/** What the relay says besides traffic, in order with it. */
export type RelayRecord =
  | Extract<
      SessionRecord,
      { type: 'open' | 'skipped' | 'backlog' | 'gate' | 'close' | 'note' | 'stall' | 'simulate' }
    >
  /** Who sent the client its first event, or 0. That need not be who listens: on Plasma, a wrapper does. */
  | { readonly type: 'server'; readonly timeMs: number; readonly client: number; readonly pid: number };

/** For the live source alone. */
export type RelayNotice =
  /** Comes before the client's `open`. */
  { readonly type: 'seen-as'; readonly client: number; readonly pid: number };
