/// <reference lib="es2024.sharedmemory" />
import type { Model } from '@wlhax/model';
import { openFileLimits } from '@wlhax/sys';
import type { Probe, ProbeHost } from '../probe';
import { isOff, wakeThread, type ProbeOutput, type ProbeThread } from '../probe-thread';
import { SharedQueue, queueMemory } from '../shared-queue';
import {
  closeWithinBudget,
  CLIENT_SLOTS,
  FenceProblem,
  Word,
  type ClientRead,
  type FenceShared,
} from './shared';

/** New buffers usually replace others, as in a resize. The old ones should not stay pinned until the next drain. */
const REVIEW_AFTER_MS = 30;
/** After this many frames, a driver that sets fences would have been seen with one pending. */
const UNFENCED_FRAMES = 120;

const NO_TIMELINES = 'GPU waits and buffer releases under explicit sync are unknown';
const NOTES: Readonly<Record<keyof typeof FenceProblem, string>> = {
  budget: 'Some GPU waits are unknown: the apps have more dmabufs and timelines than wlhax follows.',
  fdLimit: 'Some GPU waits are unknown: wlhax is short of open files. Raise its limit (ulimit -n).',
  noProc: 'GPU waits are unknown: /proc/self/fd cannot be read.',
  noRenderNode: `${NO_TIMELINES}: no render node in /dev/dri can be opened that has timelines.`,
  noEventfd: `${NO_TIMELINES}: following a timeline needs Linux 6.6.`,
};
const UNFENCED_NOTE =
  "No fence was seen in an app's dmabufs, so its GPU wait is unknown. Either it finishes drawing before it commits, or " +
  "its driver sets no implicit fences, as NVIDIA's does not.";

/**
 * The probe's part on the main thread. Starts the fence thread at the first dmabuf, and tells it which descriptors to
 * close.
 */
export class FenceProbe implements Probe<FenceShared> {
  readonly shared: FenceShared;
  private readonly thread: ProbeThread<number>;
  /** The client of each descriptor that is kept, by id. */
  private readonly kept = new Map<number, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly host: ProbeHost) {
    this.thread = host.thread('fence-thread');
    this.shared = {
      ...this.thread.channel,
      fdLimit: openFileLimits().soft,
      words: new Int32Array(new SharedArrayBuffer(Object.keys(Word).length * 4)),
      dmabufs: new Int32Array(new SharedArrayBuffer(CLIENT_SLOTS * 4)),
      reads: queueMemory(),
    };
    this.awaitArrival(0);
  }

  onRecord(record: ProbeOutput): void {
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
      if (!(client?.complete && fences.needs(clientId, id)) && thread.commands.push(id)) kept.delete(id);
    }
    if (kept.size < before) wakeThread(this.shared);
    this.noteProblems();
  }

  stop(failed: boolean): void {
    const { shared, host } = this;
    clearTimeout(this.timer);
    Atomics.notify(shared.words, Word.arrivals);
    shared.dmabufs.fill(0);
    for (const { passed = [] } of new SharedQueue<ClientRead>(shared.reads).take())
      for (const { fd } of passed) closeWithinBudget(shared, fd);
    this.noteProblems();
    if (!failed) return;
    for (const [dropped, client] of this.kept)
      host.record({ type: 'fence', timeMs: host.clock.now(), client, dropped });
  }

  private noteProblems(): void {
    const problems = Atomics.exchange(this.shared.words, Word.problems, 0);
    if (problems === 0) return;
    for (const name of Object.keys(NOTES) as (keyof typeof FenceProblem)[])
      if (problems & FenceProblem[name]) this.host.note(NOTES[name]);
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
