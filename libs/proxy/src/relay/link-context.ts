import type { LinkWatcher } from '../probes/probe';
import type { SocketIo } from '../sys/socket-io';
import type { Epoll } from './epoll';
import type { Link } from './link';
import type { FdBudget } from './outbox';
import type { Sandboxes } from './sandboxes';
import type { Tap } from './tap';

/** How soon the links in `retries` are resumed. */
export const RETRY_MS = 10;

/** What all links share. */
export interface LinkContext {
  readonly io: SocketIo;
  readonly epoll: Epoll;
  readonly readBuffer: Uint8Array;
  readonly readView: DataView;
  readonly readAddress: number;
  readonly tap: Pick<Tap, 'traffic' | 'record' | 'news' | 'close'>;
  readonly budget: FdBudget;
  readonly upstreamPath: string;
  readonly links: Map<number, Link>;
  readonly retries: Set<Link>;
  /** Those whose editor has a timer. */
  readonly timed: Set<Link>;
  /** Without it, a sandbox's socket goes to the compositor. */
  readonly sandboxes?: Pick<Sandboxes, 'swap'>;
  readonly watchers: readonly LinkWatcher[];
  /** Until then the relay does not sleep. */
  pollUntilMs: number;
  now(): number;
  /** Tells the user, once. */
  note(text: string): void;
}
