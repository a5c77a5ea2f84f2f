import { EPOLLIN } from '@wlhax/sys/abi';
import { WatchedFd, type FenceContext } from './watched-fd';
import { closeWithinBudget } from './shared';

/** An acquire fence of `zwp_linux_explicit_synchronization_v1`. */
export class SyncFile extends WatchedFd {
  constructor(
    private readonly fd: number,
    id: number,
    client: number,
    passedMs: number,
    context: FenceContext,
  ) {
    super(id, client, passedMs, context);
  }

  start(): void {
    this.context.epoll.watch(this.fd, EPOLLIN, this);
  }

  /** A stub fence has a timestamp from before the client passed it, so it does no harm here. */
  ready(): void {
    const stampMs = this.timestampOf(this.fd);
    if (typeof stampMs === 'number') this.signal(0, stampMs, stampMs);
    this.context.drop(this);
  }

  close(): void {
    this.context.epoll.forget(this.fd);
    closeWithinBudget(this.context.shared, this.fd);
  }
}
