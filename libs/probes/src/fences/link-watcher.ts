import { readlinkSync } from 'node:fs';
import type { FenceFdKind } from '@wlhax/model';
import type { LinkWatcher, WatchedLink } from '../probe';
import { isOff, wakeThread } from '../probe-thread';
import { SharedQueue } from '../shared-queue';
import { FenceSyscalls } from './syscalls';
import {
  isShortOfFds,
  openWithinBudget,
  closeWithinBudget,
  reportProblem,
  slotOf,
  FenceProblem,
  Word,
  type ClientRead,
  type FenceShared,
} from './shared';

/**
 * A read of this length is one message that is not a commit, usually `wl_display.sync`. Skipping it keeps round-trips
 * cheap.
 */
const SYNC_BYTES = 12;

/** The link name of each kind in `/proc`. `fstatfs` on the file itself could block on a network file system. */
const NAMES: readonly [RegExp, FenceFdKind][] = [
  [/^(\/dmabuf:|anon_inode:dmabuf$)/, 'dmabuf'],
  [/^anon_inode:syncobj_file$/, 'timeline'],
  [/^anon_inode:sync_file$/, 'syncFile'],
];

/**
 * The probe's part in the relay. Duplicates the descriptors that can carry fences, and wakes the fence thread after
 * each read.
 */
export class FenceLinkWatcher implements LinkWatcher {
  private readonly reads: SharedQueue<ClientRead>;
  private kernel: FenceSyscalls | undefined;

  constructor(private readonly shared: FenceShared) {
    this.reads = new SharedQueue(shared.reads);
  }

  opened({ compositorFd }: WatchedLink): void {
    this.shedIfShort(compositorFd);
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
    const short = fdCount > 0 && this.shedIfShort(fds[fdCount - 1]);
    if (!fromClient) return;
    if (fdCount > 0 && this.pass(client, timeMs, fds.subarray(0, fdCount), short)) return;
    if (shared.dmabufs[slotOf(client)] > 0 && length !== SYNC_BYTES && this.reads.push({ client, timeMs }))
      wakeThread(shared);
  }

  /** Nothing to do: the main thread has the descriptors closed once it has seen the client's last frame. */
  closed(): void {}

  /** Returns whether the process is short of descriptors. The probe then closes its own, since the apps' come first. */
  private shedIfShort(fd: number): boolean {
    const { shared } = this;
    if (!isShortOfFds(shared, fd)) return false;
    if (Atomics.load(shared.words, Word.kept) > 0) {
      Atomics.store(shared.words, Word.shed, 1);
      reportProblem(shared, FenceProblem.fdLimit);
      wakeThread(shared);
    }
    return true;
  }

  /** Returns whether the fence thread was told of the read. */
  private pass(client: number, timeMs: number, fds: Int32Array, short: boolean): boolean {
    const { shared } = this;
    if (isOff(shared)) return false;
    const passed = [...fds].flatMap((fd) => {
      const kind = this.kindOf(fd);
      if (!kind) return [];
      if (short) reportProblem(shared, FenceProblem.fdLimit);
      return {
        kind,
        fd: short ? -1 : openWithinBudget(shared, () => (this.kernel ??= new FenceSyscalls()).duplicate(fd)),
      };
    });
    if (passed.length === 0) return false;
    const dmabufs = passed.filter(({ kind, fd }) => kind === 'dmabuf' && fd >= 0).length;
    if (!this.reads.push({ client, timeMs, passed }, true)) {
      for (const { fd } of passed) closeWithinBudget(shared, fd);
      return false;
    }
    Atomics.add(shared.dmabufs, slotOf(client), dmabufs);
    wakeThread(shared);
    Atomics.add(shared.words, Word.arrivals, 1);
    Atomics.notify(shared.words, Word.arrivals);
    return true;
  }

  private kindOf(fd: number): FenceFdKind | undefined {
    try {
      const name = readlinkSync(`/proc/self/fd/${fd}`);
      return NAMES.find(([pattern]) => pattern.test(name))?.[1];
    } catch {
      reportProblem(this.shared, FenceProblem.noProc);
      return undefined;
    }
  }
}
