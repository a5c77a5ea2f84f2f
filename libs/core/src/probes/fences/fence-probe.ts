/// <reference lib="es2024.sharedmemory" />
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { FenceRecord, Model } from '@wlhax/model';
import { CLOEXEC, NONBLOCK } from '../../sys/abi';
import { libc } from '../../sys/libc';
import { openFileLimits } from '../../sys/open-file-limit';
import { causeOf, errnoText } from '../../user-error';
import type { Probe, ProbeHost } from '../probe';
import { Queue, queueMemory } from './queue';
import { letGo, SLOTS, Trouble, wakeThread, Word, type Read, type Shared } from './shared';

/** New buffers as a rule replace others, as in a resize. Those should not stay pinned until the next drain. */
const REVIEW_AFTER_MS = 30;
const EXIT_WAIT_MS = 1000;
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
export class FenceProbe implements Probe {
  readonly shared: Shared;
  private readonly records: Queue<FenceRecord>;
  private readonly unwanted: Queue<number>;
  /** The client of each descriptor that is kept, by id. */
  private readonly kept = new Map<number, number>();
  private readonly noted = new Set<string>();
  private threadEnded: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private failed = false;

  constructor(private readonly host: ProbeHost) {
    const wakeFd = libc().eventfd(0, NONBLOCK | CLOEXEC);
    if (wakeFd < 0) throw new Error(errnoText(libc().errno()));
    this.shared = {
      originMs: host.clock.originMs,
      wakeFd,
      fdLimit: openFileLimits().soft,
      words: new Int32Array(new SharedArrayBuffer(Object.keys(Word).length * 4)),
      dmabufs: new Int32Array(new SharedArrayBuffer(SLOTS * 4)),
      reads: queueMemory(),
      unwanted: queueMemory(),
      records: queueMemory(),
    };
    this.records = new Queue(this.shared.records);
    this.unwanted = new Queue(this.shared.unwanted);
    this.awaitArrival(0);
  }

  take(): readonly FenceRecord[] {
    const { kept } = this;
    const records = this.records.take();
    for (const { client, passed, dropped } of records) {
      if (passed) for (const id of Object.values(passed).flat()) if (id !== 0) kept.set(id, client);
      if (dropped !== undefined) kept.delete(dropped);
    }
    const troubles = Atomics.exchange(this.shared.words, Word.troubles, 0);
    if (troubles !== 0)
      for (const name of Object.keys(NOTES) as (keyof typeof Trouble)[])
        if (troubles & Trouble[name]) this.noteOnce(NOTES[name]);
    if (!this.failed) return records;
    this.closeUntaken();
    for (const [dropped, client] of kept)
      records.push({ type: 'fence', timeMs: this.host.clock.now(), client, dropped });
    kept.clear();
    return records;
  }

  review(model: Model): void {
    if (this.off) return;
    const { fences } = model.timing;
    const before = this.kept.size;
    for (const [id, clientId] of this.kept) {
      const client = model.open.get(clientId);
      if (client && fences.unfencedFrames(client) >= UNFENCED_FRAMES) this.noteOnce(UNFENCED_NOTE);
      if (!(client?.complete && fences.needs(clientId, id)) && this.unwanted.push(id)) this.kept.delete(id);
    }
    if (this.kept.size < before) wakeThread(this.shared);
  }

  async stop(): Promise<void> {
    this.switchOff();
    await this.threadEnded;
    this.closeUntaken();
    libc().close(this.shared.wakeFd);
  }

  private get off(): boolean {
    return Atomics.load(this.shared.words, Word.off) !== 0;
  }

  private switchOff(): void {
    const { shared } = this;
    clearTimeout(this.timer);
    Atomics.store(shared.words, Word.off, 1);
    Atomics.notify(shared.words, Word.arrivals);
    shared.dmabufs.fill(0);
    wakeThread(shared);
  }

  private awaitArrival(seen: number): void {
    const { words } = this.shared;
    void Promise.resolve(Atomics.waitAsync(words, Word.arrivals, seen).value).then(() => {
      if (this.off) return;
      this.threadEnded ??= this.runThread();
      this.timer = setTimeout(() => {
        this.awaitArrival(Atomics.load(words, Word.arrivals));
        this.host.wake();
      }, REVIEW_AFTER_MS);
    });
  }

  private async runThread(): Promise<void> {
    // A thread that is inside `epoll_wait` would keep the process from ending.
    const onExit = (): void => {
      this.switchOff();
      Atomics.wait(this.shared.words, Word.running, 1, EXIT_WAIT_MS);
    };
    process.once('exit', onExit);
    try {
      // Piping the worker's output would make Node change the flags of ours, which the app shares.
      const options = { workerData: this.shared, stdout: true, stderr: true, execArgv: [] };
      const worker = new Worker(join(__dirname, 'fence-thread.js'), options);
      await new Promise((resolve, reject) => worker.on('error', reject).once('exit', resolve));
    } catch (error) {
      this.switchOff();
      this.failed = true;
      this.noteOnce(`The fence probe failed and is switched off: ${causeOf(error)}.`);
    }
    process.off('exit', onExit);
  }

  /** Only while there is no fence thread to take them. */
  private closeUntaken(): void {
    for (const { passed = [] } of new Queue<Read>(this.shared.reads).take())
      for (const { fd } of passed) letGo(this.shared, fd);
  }

  private noteOnce(text: string): void {
    if (!this.noted.has(text)) this.host.note(text);
    this.noted.add(text);
  }
}
