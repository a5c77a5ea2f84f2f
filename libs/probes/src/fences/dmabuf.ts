import { EPOLLIN } from '../../sys/abi';
import { Followed, type Surroundings } from './followed';
import { keep, letGo, slotOf } from './shared';

/** Of one dmabuf. Beyond that, the last stands for several looks. */
const MAX_WAITS = 4;

/** For the writes that one look found pending. */
interface Wait {
  readonly point: number;
  /** A sync file of them; without one, the dmabuf itself is watched. */
  readonly file: number;
  /** When they were pending. */
  readonly lookMs: number;
  readonly several: boolean;
}

/** Implicit sync. A later look finds all that is left of an earlier one's writes, so the waits end in their order. */
export class Dmabuf extends Followed {
  private readonly waits: Wait[] = [];

  constructor(
    readonly fd: number,
    id: number,
    client: number,
    passedMs: number,
    around: Surroundings,
  ) {
    super(id, client, passedMs, around);
  }

  start(): void {}

  /** A look, which ended at `lookMs`, has found a write pending. */
  busy(point: number, lookMs: number): void {
    const { waits } = this;
    const { shared, kernel, now } = this.around;
    const file = keep(shared, () => kernel.exportWrites(this.fd));
    if (file >= 0 && this.stampOf(file) !== 'pending') {
      // They have ended since. The file is then a stub, whose stamp is of the export, or of the boot.
      letGo(shared, file);
      const byMs = now();
      while (waits.length > 0) this.end(lookMs);
      this.pendingAt(lookMs);
      return this.signal(point, lookMs, byMs);
    }
    const several = waits.length >= MAX_WAITS;
    const replaced = several ? waits.pop() : undefined;
    if (replaced) letGo(shared, replaced.file);
    if (waits.push({ point, file, lookMs: replaced?.lookMs ?? lookMs, several }) === 1) this.watch();
  }

  ready(): void {
    this.end(this.around.wokenFromMs());
    this.watch();
  }

  close(): void {
    const { shared, epoll } = this.around;
    if (this.waits.length > 0) epoll.forget(this.watchedFd);
    for (const { file } of this.waits.splice(0)) letGo(shared, file);
    letGo(shared, this.fd);
    Atomics.sub(shared.dmabufs, slotOf(this.client), 1);
  }

  private get watchedFd(): number {
    const [{ file }] = this.waits;
    return file < 0 ? this.fd : file;
  }

  private watch(): void {
    if (this.waits.length > 0) this.around.epoll.watch(this.watchedFd, EPOLLIN, this);
  }

  /** @param fromMs Stands in for the stamp, with the present time, where there is none. */
  private end(fromMs: number): void {
    const { shared, epoll, now } = this.around;
    epoll.forget(this.watchedFd);
    const [{ point, file, lookMs, several }] = this.waits.splice(0, 1);
    const stampMs = file < 0 ? undefined : this.stampOf(file);
    letGo(shared, file);
    this.pendingAt(lookMs);
    const stamped = typeof stampMs === 'number' && stampMs >= lookMs;
    this.signal(point, several ? lookMs : stamped ? stampMs : fromMs, stamped ? stampMs : now());
  }
}
