import type { SessionRecord } from '@wlhax/core';
import type { SharedByProbes } from '@wlhax/probes';

export interface EditOptions {
  readonly feedback: boolean;
  /** Each as `WHAT[@FROM[..TO]]`, already validated. */
  readonly simulate: readonly string[];
  /** Every connection is parsed, so that it can be pinged. */
  readonly pings: boolean;
  /** A scenario may be switched on later, so every connection is parsed after it has been forwarded. */
  readonly editable: boolean;
}

/** What the relay thread is started with. */
export interface RelayOptions {
  readonly memory: SharedArrayBuffer;
  readonly listenerFd: number;
  /** An eventfd that is written after each command. */
  readonly wakeFd: number;
  readonly upstreamPath: string;
  readonly originMs: number;
  /** Descriptors for a forwarder to keep open. */
  readonly heldFds: readonly number[];
  readonly probes: SharedByProbes;
  readonly edits: EditOptions;
}

export type RelayCommand =
  | { readonly type: 'gate'; readonly on: boolean }
  /** Lets a gated client's requests through up to this offset in its stream. */
  | { readonly type: 'release'; readonly client: number; readonly position: number }
  | { readonly type: 'close-write' }
  | { readonly type: 'lend'; readonly pid: number; readonly fds: readonly number[] }
  | { readonly type: 'simulate'; readonly text: string }
  | { readonly type: 'end-simulation'; readonly what: string | undefined }
  | { readonly type: 'ping' }
  /** Sends every app this keymap. The descriptor stays the sender's. */
  | { readonly type: 'keymap'; readonly fd: number; readonly size: number }
  /** Records `:slow` or `:block` as a simulation, in order with the traffic. */
  | { readonly type: 'control'; readonly what: string; readonly on: boolean }
  /** With `keepApps`, a forwarder takes the connections over. */
  | { readonly type: 'stop'; readonly keepApps: boolean };

/** The `close` reason of a connection that continues in the forwarder. */
export const HANDED_OVER = 'handed to the forwarder';
export const NOT_HANDED_OVER = 'no forwarder could take it over';

/** What the relay reports besides traffic, in order with it. */
export type RelayRecord =
  | Extract<
      SessionRecord,
      { type: 'open' | 'skipped' | 'backlog' | 'gate' | 'close' | 'note' | 'stall' | 'simulate' | 'sandbox' }
    >
  /**
   * The pid that sent the client its first event, or 0. That need not be the listener: on Plasma, a wrapper listens.
   */
  | { readonly type: 'server'; readonly timeMs: number; readonly client: number; readonly pid: number };

/** The pid that the compositor sees for a client. It comes before the client's `open`, and is not recorded. */
export interface RelayNotice {
  readonly type: 'seen-as';
  readonly client: number;
  readonly pid: number;
}
