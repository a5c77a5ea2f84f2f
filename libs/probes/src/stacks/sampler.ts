import type { SampledStacks } from '@wlhax/model';
import { executableOf, statusOf } from '@wlhax/sys';
import type { ProbeHost } from '../probe';
import { ProcessTree, type ProcessRef } from '../process-tree';
import { attributedFrame } from '../stack-frames';
import { explainFailure, forbiddenNote, lacksMemory, noSymbolsNote, type PerfFailure } from './advice';
import { foldStacks, type PerfSample } from './call-stacks';
import { PerfProcesses } from './perf-processes';

/** Per CPU. The next size is tried if the user may not lock that much memory. */
const BUFFER_PAGES = [512, 128, 32];
const MAX_ATTEMPTS = 6;
const MAX_QUEUED_SPANS = 32;
/** A file without symbols gets a note if it has this many samples of one span, and at least half of them. */
const MIN_NAMELESS_SAMPLES = 10;

export interface SamplerListener {
  started(): void;
  failed(failure: PerfFailure): void;
  note(text: string): void;
}

/** Keeps perf attached to one process tree, and resolves the samples of one span at a time. */
export class StackSampler {
  /** When sampling began, on the session's clock. Undefined before that, and after a failure. */
  sinceMs: number | undefined;
  /** It has neither begun sampling nor given up. */
  starting = true;
  private perf: PerfProcesses | undefined;
  private stopped = false;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;

  /** @param target The name to use in notes. */
  constructor(
    readonly root: ProcessRef,
    private readonly target: string,
    private readonly clock: ProbeHost['clock'],
    private readonly listener: SamplerListener,
  ) {
    this.run().then(
      (failure) => this.finish(failure),
      (error) => this.finish(explainFailure(String(error), target)),
    );
  }

  /** Undefined unless the whole span was sampled. */
  async stacksBetween(fromMs: number, toMs: number): Promise<SampledStacks | undefined> {
    const { perf, clock } = this;
    if (!perf || fromMs < (this.sinceMs ?? Infinity) || this.queued >= MAX_QUEUED_SPANS) return undefined;
    this.queued++;
    const turn = this.queue.then(() => perf.stacksBetween(clock.originMs + fromMs, clock.originMs + toMs));
    this.queue = turn;
    const span = await turn;
    this.queued--;
    if (!span) return undefined;
    this.noteMissingSymbols(span.samples);
    const tids = new Set(span.samples.map(({ tid }) => tid));
    const names = new Map([...tids].map((tid) => [tid, statusOf(tid)?.name]));
    return foldStacks(span.samples, span.sampleMs, (tid) => names.get(tid) ?? `thread ${tid}`);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.perf?.stop();
  }

  private async run(): Promise<PerfFailure | undefined> {
    const { root, target } = this;
    const tree = new ProcessTree(root);
    // Reading a process's executable needs the same permission as sampling it.
    const allowed = (): number[] => tree.members().flatMap(({ pid }) => (executableOf(pid) ? pid : []));
    if (!allowed().includes(root.pid))
      return (statusOf(root.pid)?.state ?? 'Z') === 'Z'
        ? undefined
        : { note: forbiddenNote(target), general: false };
    const pages = [...BUFFER_PAGES];
    for (let attempt = 1; !this.stopped; attempt++) {
      const pids = allowed();
      if (pids.length === 0) break;
      const perf = (this.perf = new PerfProcesses(pids, pages[0], (pid) => tree.includes(pid)));
      const attached = await perf.caughtUp();
      // A helper that started meanwhile may have been missed, and one that ended makes perf fail.
      const changed = attempt < MAX_ATTEMPTS && String(allowed()) !== String(pids);
      if (changed) await perf.stop();
      else if (attached) this.begin();
      const stderr = await perf.ended;
      if (lacksMemory(stderr) && pages.length > 1) pages.shift();
      // perf exits with the process. That loses its executable link even before its parent has reaped it.
      else if (!changed) return executableOf(root.pid) ? explainFailure(stderr, target) : undefined;
    }
    return undefined;
  }

  private begin(): void {
    this.starting = false;
    this.sinceMs = this.clock.now();
    this.listener.started();
  }

  private finish(failure: PerfFailure | undefined): void {
    this.starting = false;
    this.sinceMs = undefined;
    if (failure && !this.stopped) this.listener.failed(failure);
  }

  private noteMissingSymbols(samples: readonly PerfSample[]): void {
    const counts = new Map<string, number>();
    for (const call of samples.map(({ calls }) => attributedFrame(calls)))
      if (call && !call.name) counts.set(call.file, (counts.get(call.file) ?? 0) + 1);
    for (const [file, count] of counts)
      if (count >= Math.max(MIN_NAMELESS_SAMPLES, samples.length / 2))
        this.listener.note(noSymbolsNote(file));
  }
}
