/// <reference lib="es2024.sharedmemory" />
import type { Model, ProbeRecord } from '@wlhax/model';
import { openFileLimits } from '../../sys/open-file-limit';
import type { Probe, ProbeHost } from '../probe';
import { isOff, wakeThread, type ProbeThread } from '../probe-thread';
import { Queue, queueMemory } from '../queue';
import { letGo, SLOTS, Trouble, Word, type Read, type Shared } from './shared';

/** New buffers as a rule replace others, as in a resize. Those should not stay pinned until the next drain. */
const REVIEW_AFTER_MS = 30;
/** Then a GPU that is at work would have been caught at it. */
const UNFENCED_FRAMES = 120;

const NO_TIMELINES = 'GPU waits and buffer releases under explicit sync are unknown';
const NOTES: Readonly<Record<keyof typeof Trouble, string>> = {
  budget: 'Some GPU waits are unknown: the apps have more dmabufs and timelines than wlhax follows.',
  fdLimit: 'Some GPU waits are unknown: wlhax is short of open files. Raise its limit (ulimit -n).',
  noProc: 'GPU waits are unknown: /proc/self/fd cannot be read.',
  noRenderNode: `${NO_TIMELINES}: no render node in /dev/dri can be opened that has timelines.`,
  noEventfd: `${NO_TIMELINES}: following a timeline needs Linux 6.6.`,
};
const UNFENCED_NOTE =
  "No fence was seen in an app's dmabufs, so its GPU wait is unknown. Either it finishes drawing before it commits, or " +
  "its driver sets no implicit fences, as NVIDIA's does not.";

/** On the main thread: starts the fence thread at the first dmabuf, and tells it what to let go of. */
export class FenceProbe implements Probe<Shared> {
  readonly shared: Shared;
  private readonly thread: ProbeThread<number>;
  /** The client of each descriptor that is kept, by id. */
  private readonly kept = new Map<number, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly host: ProbeHost) {
    this.thread = host.thread('fence-thread');
    this.shared = {
      ...this.thread.line,
      fdLimit: openFileLimits().soft,
      words: new Int32Array(new SharedArrayBuffer(Object.keys(Word).length * 4)),
      dmabufs: new Int32Array(new SharedArrayBuffer(SLOTS * 4)),
      reads: queueMemory(),
    };
    this.awaitArrival(0);
  }

  heard(record: ProbeRecord): void {
    if (record.type !== 'fence') return;
    const { client, passed, dropped } = record;
    if (passed) for (const id of Object.values(passed).flat()) if (id !== 0) this.kept.set(id, client);
    if (dropped !== undefined) this.kept.delete(dropped);
  }

  review(model: Model): void {
    const { kept, thread } = this;
    const { fences } = model.timing.evidence;
    const before = kept.size;
    for (const [id, clientId] of kept) {
      const client = model.open.get(clientId);
      if (client && fences.unfencedFrames(client) >= UNFENCED_FRAMES) this.host.note(UNFENCED_NOTE);
      if (!(client?.complete && fences.needs(clientId, id)) && thread.orders.push(id)) kept.delete(id);
    }
    if (kept.size < before) wakeThread(this.shared);
    this.noteTroubles();
  }

  stop(failed: boolean): void {
    const { shared, host } = this;
    clearTimeout(this.timer);
    Atomics.notify(shared.words, Word.arrivals);
    shared.dmabufs.fill(0);
    for (const { passed = [] } of new Queue<Read>(shared.reads).take())
      for (const { fd } of passed) letGo(shared, fd);
    this.noteTroubles();
    if (!failed) return;
    for (const [dropped, client] of this.kept)
      host.record({ type: 'fence', timeMs: host.clock.now(), client, dropped });
  }

  private noteTroubles(): void {
    const troubles = Atomics.exchange(this.shared.words, Word.troubles, 0);
    if (troubles === 0) return;
    for (const name of Object.keys(NOTES) as (keyof typeof Trouble)[])
      if (troubles & Trouble[name]) this.host.note(NOTES[name]);
  }

  private awaitArrival(seen: number): void {
    const { words } = this.shared;
    void Promise.resolve(Atomics.waitAsync(words, Word.arrivals, seen).value).then(() => {
      if (isOff(this.shared)) return;
      this.thread.start(this.shared);
      this.timer = setTimeout(() => {
        this.awaitArrival(Atomics.load(words, Word.arrivals));
        this.host.wake();
      }, REVIEW_AFTER_MS);
    });
  }
}
