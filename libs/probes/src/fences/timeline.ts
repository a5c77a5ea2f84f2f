import { CLOEXEC, EPOLLIN, NONBLOCK } from '../../sys/abi';
import { libc } from '../../sys/libc';
import { Followed, type Surroundings } from './followed';
import { keep, letGo, report, Trouble } from './shared';

const COUNT = new BigUint64Array(1);

/**
 * Explicit sync. Which points matter is on the wire, which is read too late, so this always waits for the next one. A
 * point that the CPU signals has no stamp, and so the time is that of the wake-up.
 */
export class Timeline extends Followed {
  private readonly handle: number | undefined;
  private eventFd = -1;
  private point = 0;

  /** @param device A render node, if there is one with timelines. */
  constructor(
    fd: number,
    private readonly device: number | undefined,
    id: number,
    client: number,
    passedMs: number,
    around: Surroundings,
  ) {
    super(id, client, passedMs, around);
    this.handle = device === undefined ? undefined : around.kernel.importTimeline(device, fd);
    if (this.handle === undefined) report(around.shared, Trouble.noRenderNode);
    letGo(around.shared, fd);
  }

  start(): void {
    const { shared, epoll } = this.around;
    this.eventFd = keep(shared, () => libc().eventfd(0, NONBLOCK | CLOEXEC));
    if (this.eventFd >= 0) epoll.watch(this.eventFd, EPOLLIN, this);
    this.advance(-Infinity);
  }

  ready(): void {
    libc().read(this.eventFd, COUNT, COUNT.byteLength);
    this.advance(this.around.wokenFromMs());
  }

  close(): void {
    const { device, handle, around } = this;
    if (this.eventFd >= 0) around.epoll.forget(this.eventFd);
    letGo(around.shared, this.eventFd);
    if (device !== undefined && handle !== undefined) around.kernel.forgetTimeline(device, handle);
  }

  private advance(fromMs: number): void {
    const { device, handle, eventFd, around } = this;
    const { kernel, now } = around;
    if (device === undefined || handle === undefined || eventFd < 0) return around.drop(this);
    const askedMs = now();
    const point = kernel.pointOf(device, handle);
    // Woken, and no further: the timeline was reset or is misused, and would wake the thread for ever.
    if (point === undefined || (point <= this.point && fromMs > -Infinity)) return around.drop(this);
    if (point > this.point) this.signal((this.point = point), fromMs, now());
    this.pendingAt(askedMs);
    if (kernel.notifyAt(device, handle, point + 1, eventFd)) return;
    report(around.shared, Trouble.noEventfd);
    around.drop(this);
  }
}
