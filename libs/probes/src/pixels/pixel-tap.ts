import { readlinkSync } from 'node:fs';
import type { CopyProgress } from '@wlhax/edits';
import { abi, libc } from '@wlhax/sys';
import type { Direction } from '@wlhax/wire';
import type { LinkWatcher, WatchedLink } from '../probe';
import { isOff, wakeThread } from '../probe-thread';
import { SharedQueue } from '../shared-queue';
import { Word, type PixelShared, type TrafficEntry } from './shared';

const MAX_KEPT_FDS = 512;
/** Traffic that needs no copy wakes the thread only when this much is waiting. */
const WAKE_AT = { entries: 256, bytes: 64 * 1024 };
/** The names in `/proc` of what may be a regular file. To keep a pipe or a socket open would delay its end. */
const FILE_NAME = /^\/(?!dmabuf:|dev\/(?!shm\/))/;

/** The probe's part in the relay. Passes the traffic and the pools' descriptors to the pixel thread. */
export class PixelTap implements LinkWatcher, CopyProgress {
  private readonly queue: SharedQueue<TrafficEntry>;
  private readonly lost = new Set<number>();
  private pushed = 0;
  /** The value of `pushed` after the last requests. */
  private requestsUpTo = 0;
  private readonly unannounced = { entries: 0, bytes: 0 };

  constructor(
    private readonly shared: PixelShared,
    readonly now: () => number,
    readonly delayed: (sinceMs: number) => void,
  ) {
    this.queue = new SharedQueue(shared.traffic);
  }

  get copying(): boolean {
    return Atomics.load(this.shared.words, Word.copying) !== 0;
  }

  hasCopied(timeMs: number): boolean {
    const { words, reachedUs } = this.shared;
    const done = ((Atomics.load(words, Word.done) - this.requestsUpTo) | 0) >= 0;
    return done || isOff(this.shared) || Number(Atomics.load(reachedUs, 0)) > timeMs * 1000;
  }

  giveUp(commitMs: number): void {
    const { givenUpUs } = this.shared;
    if (commitMs * 1000 > givenUpUs[0]) Atomics.store(givenUpUs, 0, BigInt(Math.ceil(commitMs * 1000)));
  }

  opened(): void {}

  forwarded(
    { id: client }: WatchedLink,
    fromClient: boolean,
    timeMs: number,
    _length: number,
    received: Int32Array,
    count: number,
  ): void {
    if (count === 0 || !fromClient) return;
    const fds = Array.from(received.subarray(0, count), (fd) => this.duplicate(fd));
    if (this.push({ type: 'fds', client, timeMs, fds })) return this.wake();
    for (const fd of fds) if (fd >= 0 && libc().close(fd) === 0) Atomics.sub(this.shared.words, Word.kept, 1);
  }

  /** Takes the bytes as the app sent or received them. */
  traffic(client: number, type: Direction, timeMs: number, bytes: Buffer, length: number): void {
    const { unannounced } = this;
    if (!this.push({ type, client, timeMs, base64: bytes.toString('base64', 0, length) })) return;
    const urgent = type === 'request' && this.copying;
    if (urgent) this.requestsUpTo = this.pushed;
    if (urgent || ++unannounced.entries > WAKE_AT.entries || (unannounced.bytes += length) > WAKE_AT.bytes)
      this.wake();
  }

  closed({ id: client }: WatchedLink): void {
    this.lost.delete(client);
    this.pushEssential('closed', client);
  }

  private push(entry: TrafficEntry): boolean {
    if (this.lost.has(entry.client) || isOff(this.shared)) return false;
    if (this.queue.push(entry)) {
      this.pushed = (this.pushed + 1) | 0;
      return true;
    }
    this.lost.add(entry.client);
    this.pushEssential('lost', entry.client);
    return false;
  }

  private pushEssential(type: 'closed' | 'lost', client: number): void {
    if (this.queue.push({ type, client, timeMs: this.now() }, true)) this.pushed = (this.pushed + 1) | 0;
    this.wake();
  }

  private wake(): void {
    this.unannounced.entries = this.unannounced.bytes = 0;
    wakeThread(this.shared);
  }

  /** Returns -1 for what is no file, and when the process is short of descriptors, since the apps' come first. */
  private duplicate(fd: number): number {
    const { words, fdLimit } = this.shared;
    if (Atomics.load(words, Word.kept) >= Math.min(MAX_KEPT_FDS, fdLimit / 8) || fd >= fdLimit / 2) return -1;
    try {
      const own = FILE_NAME.test(readlinkSync(`/proc/self/fd/${fd}`))
        ? libc().fcntl(fd, abi.F_DUPFD_CLOEXEC, 0)
        : -1;
      if (own >= 0) Atomics.add(words, Word.kept, 1);
      return own;
    } catch {
      return -1;
    }
  }
}
