import { EPOLLIN } from '../../sys/abi';
import { Followed, type Surroundings } from './followed';
import { letGo } from './shared';

/** An acquire fence of `zwp_linux_explicit_synchronization_v1`. */
export class SyncFile extends Followed {
  constructor(
    private readonly fd: number,
    id: number,
    client: number,
    passedMs: number,
    around: Surroundings,
  ) {
    super(id, client, passedMs, around);
  }

  start(): void {
    this.around.epoll.watch(this.fd, EPOLLIN, this);
  }

  /** A stub was stamped before the client passed it, so it does no harm here. */
  ready(): void {
    const stampMs = this.stampOf(this.fd);
    if (typeof stampMs === 'number') this.signal(0, stampMs, stampMs);
    this.around.drop(this);
  }

  close(): void {
    this.around.epoll.forget(this.fd);
    letGo(this.around.shared, this.fd);
  }
}
