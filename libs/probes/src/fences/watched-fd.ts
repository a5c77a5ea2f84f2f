import { thousandths } from '@wlhax/model/units';
import type { Epoll } from '../../relay/epoll';
import type { Kernel } from './kernel';
import type { Shared } from './shared';

/** What the fence thread gives the descriptors that it follows. */
export interface Surroundings {
  readonly shared: Shared;
  readonly kernel: Kernel;
  readonly epoll: Epoll;
  now(): number;
  /** What has woken the thread happened no earlier than this. */
  wokenFromMs(): number;
  /** Returns false if the main thread is too far behind to be told. */
  signalled(source: Followed, point: number, fromMs: number, byMs: number): boolean;
  drop(source: Followed): void;
}

/** A descriptor of a client, whose fences are followed until it is closed. */
export abstract class Followed {
  /** The points that have not been told of yet were signalled no earlier than this. */
  private notBeforeMs: number;
  private untold = false;

  constructor(
    readonly id: number,
    readonly client: number,
    passedMs: number,
    protected readonly around: Surroundings,
  ) {
    this.notBeforeMs = passedMs;
  }

  /** After the record that names it. */
  abstract start(): void;
  abstract close(): void;

  protected pendingAt(timeMs: number): void {
    if (!this.untold) this.notBeforeMs = Math.max(this.notBeforeMs, timeMs);
  }

  /** After a record that was lost, the next speaks for its points too, and so reaches back as far. */
  protected signal(point: number, fromMs: number, byMs: number): void {
    this.pendingAt(fromMs);
    this.untold = !this.around.signalled(this, point, this.notBeforeMs, Math.max(this.notBeforeMs, byMs));
  }

  /** The kernel's stamp of a sync file, on the session's clock. Undefined if it is of another clock. */
  protected stampOf(syncFile: number): number | 'pending' | undefined {
    const { kernel, shared, now } = this.around;
    const stamp = kernel.stampOf(syncFile);
    if (typeof stamp !== 'number') return stamp === 'pending' ? stamp : undefined;
    const stampMs = thousandths(stamp - shared.originMs);
    return stampMs <= now() + 1 ? stampMs : undefined;
  }
}
