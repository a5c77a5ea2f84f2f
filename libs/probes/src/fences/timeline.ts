import { libc } from '@wlhax/sys';
import { CLOEXEC, EPOLLIN, NONBLOCK } from '@wlhax/sys/abi';
import { openWithinBudget, closeWithinBudget, reportProblem, FenceProblem } from './shared';
import { WatchedFd, type FenceContext } from './watched-fd';

const COUNT = new BigUint64Array(1);

/**
 * Explicit sync. The points that matter are in messages that are decoded too late, so this always waits for the next
 * point. A point that the CPU signals has no timestamp, so the time of the wake-up is used.
 */
export class SyncTimeline extends WatchedFd {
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
    context: FenceContext,
  ) {
    super(id, client, passedMs, context);
    this.handle = device === undefined ? undefined : context.kernel.importTimeline(device, fd);
    if (this.handle === undefined) reportProblem(context.shared, FenceProblem.noRenderNode);
    closeWithinBudget(context.shared, fd);
  }

  start(): void {
    const { shared, epoll } = this.context;
    this.eventFd = openWithinBudget(shared, () => libc().eventfd(0, NONBLOCK | CLOEXEC));
    if (this.eventFd >= 0) epoll.watch(this.eventFd, EPOLLIN, this);
    this.advance(-Infinity);
  }

  ready(): void {
    libc().read(this.eventFd, COUNT, COUNT.byteLength);
    this.advance(this.context.wokenFromMs());
  }

  close(): void {
    const { device, handle, context } = this;
    if (this.eventFd >= 0) context.epoll.forget(this.eventFd);
    closeWithinBudget(context.shared, this.eventFd);
    if (device !== undefined && handle !== undefined) context.kernel.forgetTimeline(device, handle);
  }

  private advance(fromMs: number): void {
    const { device, handle, eventFd, context } = this;
    const { kernel, now } = context;
    if (device === undefined || handle === undefined || eventFd < 0) return context.drop(this);
    const askedMs = now();
    const point = kernel.pointOf(device, handle);
    // Woken with no progress: the timeline was reset or is misused, and would wake the thread forever.
    if (point === undefined || (point <= this.point && fromMs > -Infinity)) return context.drop(this);
    if (point > this.point) this.signal((this.point = point), fromMs, now());
    this.pendingAt(askedMs);
    if (kernel.notifyAt(device, handle, point + 1, eventFd)) return;
    reportProblem(context.shared, FenceProblem.noEventfd);
    context.drop(this);
  }
}
