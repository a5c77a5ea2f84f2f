import { closeSync } from 'node:fs';
import type { FenceFdKind, FenceRecord } from '@wlhax/model';
import { Epoll, libc, SessionClock } from '@wlhax/sys';
import { EPOLLIN } from '@wlhax/sys/abi';
import { isOff } from '../probe-thread';
import { SharedQueue } from '../shared-queue';
import { Dmabuf } from './dmabuf';
import { openRenderNode } from './render-node';
import { Word, type ClientRead, type FenceShared } from './shared';
import { SyncFile } from './sync-file';
import { FenceSyscalls } from './syscalls';
import { SyncTimeline } from './timeline';
import { WakeTime } from './wake-time';
import type { WatchedFd, FenceContext } from './watched-fd';

/** `struct pollfd` as two words: the descriptor, then `events` with `revents` in the upper half. */
const FOUND_SHIFT = 16;

/** The fence thread's loop. It sleeps until a client with dmabufs has sent something, or a fence signals. */
export class FenceLoop implements FenceContext {
  readonly kernel = new FenceSyscalls();
  readonly epoll = new Epoll();
  readonly now: () => number;
  private readonly wakeTime: WakeTime;
  private readonly reads: SharedQueue<ClientRead>;
  private readonly unwanted: SharedQueue<number>;
  private readonly records: SharedQueue<FenceRecord>;
  private readonly followed = new Map<number, WatchedFd>();
  /** By client. */
  private readonly dmabufs = new Map<number, Dmabuf[]>();
  private readonly count = new BigUint64Array(1);
  private renderNode: { readonly fd: number | undefined } | undefined;
  private nextId = 1;

  constructor(readonly shared: FenceShared) {
    this.now = new SessionClock(shared.originMs).now;
    this.wakeTime = new WakeTime(this.now);
    this.reads = new SharedQueue(shared.reads);
    this.unwanted = new SharedQueue(shared.commands);
    this.records = new SharedQueue(shared.events);
  }

  run(): void {
    const { epoll, wakeTime, shared } = this;
    try {
      epoll.watch(shared.wakeFd, EPOLLIN, { ready: () => this.handleWakeUp() });
      while (!isOff(shared)) {
        wakeTime.beforeSleep();
        wakeTime.afterWake(epoll.wait(-1) >= 0);
        epoll.dispatch();
      }
    } finally {
      for (const source of this.followed.values()) source.close();
      if (this.renderNode?.fd !== undefined) closeSync(this.renderNode.fd);
      wakeTime.close();
      epoll.close();
    }
  }

  wokenFromMs(): number {
    return this.wakeTime.fromMs;
  }

  signalled({ id, client }: WatchedFd, point: number, timeMs: number, byMs: number): boolean {
    return this.records.push({ type: 'fence', timeMs, client, signal: { id, point, byMs } });
  }

  drop(source: WatchedFd): void {
    const { id, client } = source;
    this.forget(source);
    this.records.push({ type: 'fence', timeMs: this.now(), client, dropped: id }, true);
  }

  private forget(source: WatchedFd): void {
    const { dmabufs } = this;
    this.followed.delete(source.id);
    source.close();
    const others = dmabufs.get(source.client)?.filter((one) => one !== source) ?? [];
    if (others.length > 0) dmabufs.set(source.client, others);
    else dmabufs.delete(source.client);
  }

  private handleWakeUp(): void {
    const { shared, followed } = this;
    libc().read(shared.wakeFd, this.count, this.count.byteLength);
    const lastReadMs = new Map<number, number>();
    for (const read of this.reads.take()) {
      if (read.passed) this.follow(read);
      lastReadMs.set(read.client, read.timeMs);
    }
    for (const [client, readMs] of lastReadMs) this.pollDmabufs(client, readMs);
    const unwanted = this.unwanted.take();
    for (const id of Atomics.exchange(shared.words, Word.shed, 0) ? [...followed.keys()] : unwanted) {
      const source = followed.get(id);
      if (source) this.drop(source);
    }
  }

  private follow({ client, timeMs, passed = [] }: ClientRead): void {
    const ids: Record<FenceFdKind, number[]> = { dmabuf: [], timeline: [], syncFile: [] };
    const sources: WatchedFd[] = [];
    for (const { kind, fd } of passed) {
      const source = fd < 0 ? undefined : this.open(kind, fd, client, timeMs);
      ids[kind].push(source?.id ?? 0);
      if (!source) continue;
      sources.push(source);
      this.followed.set(source.id, source);
    }
    // If the record was lost, the main thread could never ask to close these descriptors.
    const reported = this.records.push({ type: 'fence', timeMs, client, passed: ids });
    for (const source of sources) {
      if (reported) source.start();
      else this.forget(source);
    }
  }

  private open(kind: FenceFdKind, fd: number, client: number, timeMs: number): WatchedFd {
    const id = this.nextId++;
    if (kind === 'syncFile') return new SyncFile(fd, id, client, timeMs, this);
    if (kind === 'timeline') {
      this.renderNode ??= { fd: openRenderNode(this.kernel) };
      return new SyncTimeline(fd, this.renderNode.fd, id, client, timeMs, this);
    }
    const dmabuf = new Dmabuf(fd, id, client, timeMs, this);
    this.dmabufs.set(client, [...(this.dmabufs.get(client) ?? []), dmabuf]);
    return dmabuf;
  }

  /** This thread does not know which buffer was committed, if any, so it polls all of the client's in one call. */
  private pollDmabufs(client: number, readMs: number): void {
    const dmabufs = this.dmabufs.get(client);
    if (!dmabufs) return;
    const polled = new Int32Array(dmabufs.length * 2).fill(EPOLLIN);
    dmabufs.forEach(({ fd }, index) => (polled[index * 2] = fd));
    if (libc().poll(polled, dmabufs.length, 0) < 0) return;
    const timeMs = this.now();
    const busy = dmabufs.filter((_, index) => ((polled[index * 2 + 1] >> FOUND_SHIFT) & EPOLLIN) === 0);
    const look = { readMs, busy: busy.map(({ id }) => id) };
    if (this.records.push({ type: 'fence', timeMs, client, look }))
      for (const dmabuf of busy) dmabuf.busy(readMs, timeMs);
  }
}
