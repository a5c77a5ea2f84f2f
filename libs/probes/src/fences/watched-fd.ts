import { thousandths } from '@wlhax/model/units';
import type { Epoll } from '@wlhax/sys';
import type { FenceShared } from './shared';
import type { FenceSyscalls } from './syscalls';

/** What the fence thread provides to the descriptors that it watches. */
export interface FenceContext {
  readonly shared: FenceShared;
  readonly kernel: FenceSyscalls;
  readonly epoll: Epoll;
  now(): number;
  /** The earliest time at which the event that woke the thread can have happened. */
  wokenFromMs(): number;
  /** Returns false if the main thread is too far behind to take the record. */
  signalled(source: WatchedFd, point: number, fromMs: number, byMs: number): boolean;
  drop(source: WatchedFd): void;
}

/** A client's descriptor, whose fences are watched until it is closed. */
export abstract class WatchedFd {
  /** The points that have not been reported yet were signalled no earlier than this. */
  private notBeforeMs: number;
  private recordLost = false;

  constructor(
    readonly id: number,
    readonly client: number,
    passedMs: number,
    protected readonly context: FenceContext,
  ) {
    this.notBeforeMs = passedMs;
  }

  /** Call after the record that names this descriptor. */
  abstract start(): void;
  abstract close(): void;

  protected pendingAt(timeMs: number): void {
    if (!this.recordLost) this.notBeforeMs = Math.max(this.notBeforeMs, timeMs);
  }

  /** After a lost record, the next one covers its points too, and so starts as early. */
  protected signal(point: number, fromMs: number, byMs: number): void {
    this.pendingAt(fromMs);
    this.recordLost = !this.context.signalled(
      this,
      point,
      this.notBeforeMs,
      Math.max(this.notBeforeMs, byMs),
    );
  }

  /** The kernel's timestamp of a sync file, on the session's clock. Undefined if it seems to be on another clock. */
  protected timestampOf(syncFile: number): number | 'pending' | undefined {
    const { kernel, shared, now } = this.context;
    const stamp = kernel.stampOf(syncFile);
    if (typeof stamp !== 'number') return stamp === 'pending' ? stamp : undefined;
    const stampMs = thousandths(stamp - shared.originMs);
    return stampMs <= now() + 1 ? stampMs : undefined;
  }
}
