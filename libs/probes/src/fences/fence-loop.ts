import { closeSync } from 'node:fs';
import type { Carrier, FenceRecord } from '@wlhax/model';
import { Epoll } from '../../relay/epoll';
import { EPOLLIN } from '../../sys/abi';
import { SessionClock } from '../../sys/clock';
import { libc } from '../../sys/libc';
import { isOff } from '../probe-thread';
import { Queue } from '../queue';
import { Dmabuf } from './dmabuf';
import type { Followed, Surroundings } from './followed';
import { Kernel } from './kernel';
import { openRenderNode } from './render-node';
import { Word, type Read, type Shared } from './shared';
import { SyncFile } from './sync-file';
import { Timeline } from './timeline';
import { WakeTime } from './wake-time';

/** `struct pollfd` as two words: the descriptor, then the events asked for with those found above them. */
const FOUND_SHIFT = 16;

/** The fence thread's loop. It sleeps until a client with dmabufs has sent something, or a fence signals. */
export class FenceLoop implements Surroundings {
  readonly kernel = new Kernel();
  readonly epoll = new Epoll();
  readonly now: () => number;
  private readonly wakeTime: WakeTime;
  private readonly reads: Queue<Read>;
  private readonly unwanted: Queue<number>;
  private readonly records: Queue<FenceRecord>;
  private readonly followed = new Map<number, Followed>();
  /** By client. */
  private readonly dmabufs = new Map<number, Dmabuf[]>();
  private readonly count = new BigUint64Array(1);
  private renderNode: { readonly fd: number | undefined } | undefined;
  private nextId = 1;

  constructor(readonly shared: Shared) {
    this.now = new SessionClock(shared.originMs).now;
    this.wakeTime = new WakeTime(this.now);
    this.reads = new Queue(shared.reads);
    this.unwanted = new Queue(shared.orders);
    this.records = new Queue(shared.news);
  }

  run(): void {
    const { epoll, wakeTime, shared } = this;
    try {
      epoll.watch(shared.wakeFd, EPOLLIN, { ready: () => this.obey() });
      while (!isOff(shared)) {
        wakeTime.sleeps();
        wakeTime.woke(epoll.wait(-1) >= 0);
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

  signalled({ id, client }: Followed, point: number, timeMs: number, byMs: number): boolean {
    return this.records.push({ type: 'fence', timeMs, client, signal: { id, point, byMs } });
  }

  drop(source: Followed): void {
    const { id, client } = source;
    this.forget(source);
    this.records.push({ type: 'fence', timeMs: this.now(), client, dropped: id }, true);
  }

  private forget(source: Followed): void {
    const { dmabufs } = this;
    this.followed.delete(source.id);
    source.close();
    const others = dmabufs.get(source.client)?.filter((one) => one !== source) ?? [];
    if (others.length > 0) dmabufs.set(source.client, others);
    else dmabufs.delete(source.client);
  }

  private obey(): void {
    const { shared, followed } = this;
    libc().read(shared.wakeFd, this.count, this.count.byteLength);
    const lastReadMs = new Map<number, number>();
    for (const read of this.reads.take()) {
      if (read.passed) this.follow(read);
      lastReadMs.set(read.client, read.timeMs);
    }
    for (const [client, readMs] of lastReadMs) this.look(client, readMs);
    const unwanted = this.unwanted.take();
    for (const id of Atomics.exchange(shared.words, Word.shed, 0) ? [...followed.keys()] : unwanted) {
      const source = followed.get(id);
      if (source) this.drop(source);
    }
  }

  private follow({ client, timeMs, passed = [] }: Read): void {
    const ids: Record<Carrier, number[]> = { dmabuf: [], timeline: [], syncFile: [] };
    const sources: Followed[] = [];
    for (const { carrier, fd } of passed) {
      const source = fd < 0 ? undefined : this.open(carrier, fd, client, timeMs);
      ids[carrier].push(source?.id ?? 0);
      if (!source) continue;
      sources.push(source);
      this.followed.set(source.id, source);
    }
    // The main thread could not ask to let go of what it has never heard of.
    const told = this.records.push({ type: 'fence', timeMs, client, passed: ids });
    for (const source of sources) {
      if (told) source.start();
      else this.forget(source);
    }
  }

  private open(carrier: Carrier, fd: number, client: number, timeMs: number): Followed {
    const id = this.nextId++;
    if (carrier === 'syncFile') return new SyncFile(fd, id, client, timeMs, this);
    if (carrier === 'timeline') {
      this.renderNode ??= { fd: openRenderNode(this.kernel) };
      return new Timeline(fd, this.renderNode.fd, id, client, timeMs, this);
    }
    const dmabuf = new Dmabuf(fd, id, client, timeMs, this);
    this.dmabufs.set(client, [...(this.dmabufs.get(client) ?? []), dmabuf]);
    return dmabuf;
  }

  /** Which buffer was committed, if any, is not known here. One call asks of them all. */
  private look(client: number, readMs: number): void {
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
