import type { SampledStacks } from '@wlhax/model';
import { chargedCall } from '../calls';
import { Family, type Kin } from '../family';
import type { ProbeHost } from '../probe';
import { executableOf, statusOf } from '../proc';
import { explainFailure, forbiddenNote, lacksMemory, noSymbolsNote, type Failure } from './advice';
import { foldStacks, type CallStack } from './call-stacks';
import { PerfPair } from './perf-pair';

/** For each CPU. The next is tried if the user may not lock so much. */
const BUFFER_PAGES = [512, 128, 32];
const MAX_ATTEMPTS = 6;
const MAX_QUEUED_SPANS = 32;
/** So many samples of one span in a file without symbols, and half of all, are worth a note. */
const MIN_NAMELESS_SAMPLES = 10;

export interface SamplerListener {
  failed(failure: Failure): void;
  note(text: string): void;
}

/** Keeps perf attached to one family of processes, and answers for one span after another. */
export class Sampler {
  /** Since when it samples, on the session's clock. Undefined before, and after a failure. */
  sinceMs: number | undefined;
  private perf: PerfPair | undefined;
  private stopped = false;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;

  /** @param whom For notes. */
  constructor(
    readonly kin: Kin,
    private readonly whom: string,
    private readonly clock: ProbeHost['clock'],
    private readonly listener: SamplerListener,
  ) {
    this.run().then(
      (failure) => this.finish(failure),
      (error) => this.finish(explainFailure(String(error), whom)),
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

  private async run(): Promise<Failure | undefined> {
    const { kin, whom } = this;
    const family = new Family(kin);
    // Reading a process's executable takes the same right as sampling it.
    const allowed = (): number[] => family.members().flatMap(({ pid }) => (executableOf(pid) ? pid : []));
    if (!allowed().includes(kin.pid))
      return (statusOf(kin.pid)?.state ?? 'Z') === 'Z'
        ? undefined
        : { note: forbiddenNote(whom), general: false };
    const pages = [...BUFFER_PAGES];
    for (let attempt = 1; !this.stopped; attempt++) {
      const pids = allowed();
      if (pids.length === 0) break;
      const perf = (this.perf = new PerfPair(pids, pages[0], (pid) => family.includes(pid)));
      const attached = await perf.caughtUp();
      // A helper that began meanwhile may have been missed, and one that ended makes perf fail.
      const changed = attempt < MAX_ATTEMPTS && String(allowed()) !== String(pids);
      if (changed) await perf.stop();
      else if (attached) this.sinceMs = this.clock.now();
      const complaint = await perf.ended;
      if (lacksMemory(complaint) && pages.length > 1) pages.shift();
      // perf ends with the process, which loses its executable even before its parent has reaped it.
      else if (!changed) return executableOf(kin.pid) ? explainFailure(complaint, whom) : undefined;
    }
    return undefined;
  }

  private finish(failure: Failure | undefined): void {
    this.sinceMs = undefined;
    if (failure && !this.stopped) this.listener.failed(failure);
  }

  private noteMissingSymbols(samples: readonly CallStack[]): void {
    const counts = new Map<string, number>();
    for (const call of samples.map(({ calls }) => chargedCall(calls)))
      if (call && !call.name) counts.set(call.file, (counts.get(call.file) ?? 0) + 1);
    for (const [file, count] of counts)
      if (count >= Math.max(MIN_NAMELESS_SAMPLES, samples.length / 2))
        this.listener.note(noSymbolsNote(file));
  }
}
