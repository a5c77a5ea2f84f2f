import type { EditorState } from '../edits/editor';
import type { SharedByProbes } from '../probes/probe-set';
import type { SessionRecord } from '../records';

export interface EditOptions {
  readonly feedback: boolean;
  /** Each as `WHAT[@TIME]`, and known to parse. */
  readonly simulate: readonly string[];
  /** Every connection is parsed, so that it can be pinged. */
  readonly pings: boolean;
}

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
  /** Answers `paused`. */
  | { readonly type: 'adopt'; readonly client: number; readonly state: EditorState | 'later' | undefined }
  /** With `keepApps`, a forwarder takes the connections over. */
  | { readonly type: 'stop'; readonly keepApps: boolean };

/** The reason with which a connection ends for wlhax when it goes on in the forwarder. */
export const HANDED_OVER = 'handed to the forwarder';
export const NOT_HANDED_OVER = 'no forwarder could take it over';

/** What the relay says besides traffic, in order with it. */
export type RelayRecord =
  | Extract<
      SessionRecord,
      { type: 'open' | 'skipped' | 'backlog' | 'gate' | 'close' | 'note' | 'stall' | 'simulate' | 'sandbox' }
    >
  /** Who sent the client its first event, or 0. That need not be who listens: on Plasma, a wrapper does. */
  | { readonly type: 'server'; readonly timeMs: number; readonly client: number; readonly pid: number };

/** For the live source alone. */
export type RelayNotice =
  /** Comes before the client's `open`. */
  | { readonly type: 'seen-as'; readonly client: number; readonly pid: number }
  /** The relay reads no more of this client until it is told what has happened there so far. */
  | { readonly type: 'paused'; readonly client: number };
