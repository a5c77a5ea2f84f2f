import { readlinkSync } from 'node:fs';
import type { Carrier } from '@wlhax/model';
import type { LinkWatcher, WatchedLink } from '../probe';
import { isOff, wakeThread } from '../probe-thread';
import { Queue } from '../queue';
import { Kernel } from './kernel';
import { crowded, keep, letGo, report, slotOf, Trouble, Word, type Read, type Shared } from './shared';

/** A read of this length is one message that is no commit, as a rule `wl_display.sync`: round-trips cost nothing. */
const SYNC_BYTES = 12;

/** What `/proc` calls each. Asking the file itself, with `fstatfs`, could block on a network file system. */
const NAMES: readonly [RegExp, Carrier][] = [
  [/^(\/dmabuf:|anon_inode:dmabuf$)/, 'dmabuf'],
  [/^anon_inode:syncobj_file$/, 'timeline'],
  [/^anon_inode:sync_file$/, 'syncFile'],
];

/** In the relay: copies the descriptors that can carry fences, and has the fence thread look after each read. */
export class FenceLinkWatcher implements LinkWatcher {
  private readonly reads: Queue<Read>;
  private kernel: Kernel | undefined;

  constructor(private readonly shared: Shared) {
    this.reads = new Queue(shared.reads);
  }

  opened({ compositorFd }: WatchedLink): void {
    this.yieldTo(compositorFd);
  }

  forwarded(
    { id: client }: WatchedLink,
    fromClient: boolean,
    timeMs: number,
    length: number,
    fds: Int32Array,
    fdCount: number,
  ): void {
    const { shared } = this;
    const short = fdCount > 0 && this.yieldTo(fds[fdCount - 1]);
    if (!fromClient) return;
    if (fdCount > 0 && this.pass(client, timeMs, fds.subarray(0, fdCount), short)) return;
    if (shared.dmabufs[slotOf(client)] > 0 && length !== SYNC_BYTES && this.reads.push({ client, timeMs }))
      wakeThread(shared);
  }

  /** The main thread lets go, once it has seen the client's last frame. */
  closed(): void {}

  /** Returns whether the process is short of descriptors. The apps' own then come first. */
  private yieldTo(fd: number): boolean {
    const { shared } = this;
    if (!crowded(shared, fd)) return false;
    if (Atomics.load(shared.words, Word.kept) > 0) {
      Atomics.store(shared.words, Word.shed, 1);
      report(shared, Trouble.fdLimit);
      wakeThread(shared);
    }
    return true;
  }

  /** Returns whether the fence thread was told of the read. */
  private pass(client: number, timeMs: number, fds: Int32Array, short: boolean): boolean {
    const { shared } = this;
    if (isOff(shared)) return false;
    const passed = [...fds].flatMap((fd) => {
      const carrier = this.carrierOf(fd);
      if (!carrier) return [];
      if (short) report(shared, Trouble.fdLimit);
      return { carrier, fd: short ? -1 : keep(shared, () => (this.kernel ??= new Kernel()).duplicate(fd)) };
    });
    if (passed.length === 0) return false;
    const dmabufs = passed.filter(({ carrier, fd }) => carrier === 'dmabuf' && fd >= 0).length;
    if (!this.reads.push({ client, timeMs, passed }, true)) {
      for (const { fd } of passed) letGo(shared, fd);
      return false;
    }
    Atomics.add(shared.dmabufs, slotOf(client), dmabufs);
    wakeThread(shared);
    Atomics.add(shared.words, Word.arrivals, 1);
    Atomics.notify(shared.words, Word.arrivals);
    return true;
  }

  private carrierOf(fd: number): Carrier | undefined {
    try {
      const name = readlinkSync(`/proc/self/fd/${fd}`);
      return NAMES.find(([pattern]) => pattern.test(name))?.[1];
    } catch {
      report(this.shared, Trouble.noProc);
      return undefined;
    }
  }
}
