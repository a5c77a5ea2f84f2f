import { EPOLLIN } from '@wlhax/sys/abi';
import { WatchedFd, type FenceContext } from './watched-fd';
import { openWithinBudget, closeWithinBudget, slotOf } from './shared';

/** Per dmabuf. Beyond this, the last wait covers several polls. */
const MAX_WAITS = 4;

/** A wait for the writes that one poll found pending. */
interface Wait {
  readonly point: number;
  /** A sync file for those writes. If it is negative, the dmabuf itself is watched. */
  readonly file: number;
  /** When the poll found them pending. */
  readonly polledMs: number;
  readonly several: boolean;
}

/** Implicit sync. A later poll includes all that is left of an earlier one's writes, so the waits end in order. */
export class Dmabuf extends WatchedFd {
  private readonly waits: Wait[] = [];

  constructor(
    readonly fd: number,
    id: number,
    client: number,
    passedMs: number,
    context: FenceContext,
  ) {
    super(id, client, passedMs, context);
  }

  start(): void {}

  /** Call when a poll, which ended at `polledMs`, has found a write pending. */
  busy(point: number, polledMs: number): void {
    const { waits } = this;
    const { shared, kernel, now } = this.context;
    const file = openWithinBudget(shared, () => kernel.exportWrites(this.fd));
    if (file >= 0 && this.timestampOf(file) !== 'pending') {
      // The writes have finished since. The sync file is then a stub, whose timestamp is that of the export or of the
      // boot.
      closeWithinBudget(shared, file);
      const byMs = now();
      while (waits.length > 0) this.end(polledMs);
      this.pendingAt(polledMs);
      return this.signal(point, polledMs, byMs);
    }
    const several = waits.length >= MAX_WAITS;
    const replaced = several ? waits.pop() : undefined;
    if (replaced) closeWithinBudget(shared, replaced.file);
    if (waits.push({ point, file, polledMs: replaced?.polledMs ?? polledMs, several }) === 1) this.watch();
  }

  ready(): void {
    this.end(this.context.wokenFromMs());
    this.watch();
  }

  close(): void {
    const { shared, epoll } = this.context;
    if (this.waits.length > 0) epoll.forget(this.watchedFd);
    for (const { file } of this.waits.splice(0)) closeWithinBudget(shared, file);
    closeWithinBudget(shared, this.fd);
    Atomics.sub(shared.dmabufs, slotOf(this.client), 1);
  }

  private get watchedFd(): number {
    const [{ file }] = this.waits;
    return file < 0 ? this.fd : file;
  }

  private watch(): void {
    if (this.waits.length > 0) this.context.epoll.watch(this.watchedFd, EPOLLIN, this);
  }

  /** @param fromMs If the fence has no timestamp, it signalled between this time and now. */
  private end(fromMs: number): void {
    const { shared, epoll, now } = this.context;
    epoll.forget(this.watchedFd);
    const [{ point, file, polledMs, several }] = this.waits.splice(0, 1);
    const stampMs = file < 0 ? undefined : this.timestampOf(file);
    closeWithinBudget(shared, file);
    this.pendingAt(polledMs);
    const stamped = typeof stampMs === 'number' && stampMs >= polledMs;
    this.signal(point, several ? polledMs : stamped ? stampMs : fromMs, stamped ? stampMs : now());
  }
}
