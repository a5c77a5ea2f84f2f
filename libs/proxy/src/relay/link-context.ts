import type { LinkWatcher } from '@wlhax/probes';
import type { Epoll, SocketIo } from '@wlhax/sys';
import type { FdBudget } from './outbox';
import type { Sandboxes } from './sandboxes';
import type { Tap } from './tap';

/** How soon the links in `retries` are resumed. */
export const RETRY_MS = 10;

/** What all links share. */
export interface LinkContext<Link> {
  readonly io: SocketIo;
  readonly epoll: Epoll;
  readonly readBuffer: Uint8Array;
  readonly readView: DataView;
  readonly readAddress: number;
  readonly tap: Pick<Tap, 'traffic' | 'record' | 'recordIfRoom' | 'close'>;
  readonly budget: FdBudget;
  readonly upstreamPath: string;
  readonly links: Map<number, Link>;
  readonly retries: Set<Link>;
  /** The links whose editor has a timer running. */
  readonly timed: Set<Link>;
  /** If absent, a sandbox's listening socket is forwarded to the compositor unchanged. */
  readonly sandboxes?: Pick<Sandboxes, 'swap'>;
  readonly watchers: readonly LinkWatcher[];
  /** The relay busy-polls until this time. */
  pollUntilMs: number;
  now(): number;
  /** Shows the user a note, once for each text. */
  note(text: string): void;
}
