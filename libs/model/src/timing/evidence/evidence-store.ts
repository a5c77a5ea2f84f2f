import type { Client } from '../../state/client';
import { IntervalHistory } from '../../state/interval-history';
import { fenceEvidence, type FenceRecord } from './fences';
import { stackEvidence, type StacksRecord } from './stacks';
import { RelayStalls, type StallRecord } from './stalls';
import { threadEvidence, type ThreadEvidence, type ThreadsRecord } from './threads';

export type ProbeRecord = ThreadsRecord | FenceRecord | StacksRecord | StallRecord;

/** The scenarios in which wlhax withholds the compositor's replies from the app. */
const WITHHOLDS = /^(hidden|unplug|hold-buffers)\b/;

/** Everything that is known apart from the messages: the probes' records, and wlhax's own delays. */
export class EvidenceStore {
  readonly threads: ThreadEvidence;
  readonly fences = fenceEvidence();
  readonly stacks = stackEvidence();
  readonly stalls = new RelayStalls();
  /** When a scenario was withholding replies. */
  readonly withheld = new IntervalHistory();
  /** When a script was querying the widgets, which takes time on the app's main thread. */
  readonly queried = new IntervalHistory();
  private readonly withholding = new Set<string>();

  constructor(measured: { readonly fromMs: number }) {
    this.threads = threadEvidence(measured);
  }

  add(record: ProbeRecord): void {
    if (record.type === 'threads') this.threads.add(record);
    else if (record.type === 'fence') this.fences.add(record);
    else if (record.type === 'stacks') this.stacks.add(record);
    else this.stalls.add(record);
  }

  simulate(what: string, on: boolean, timeMs: number): void {
    const [scenario] = WITHHOLDS.exec(what) ?? [];
    if (scenario) this.withholding[on ? 'add' : 'delete'](scenario);
    this.withheld.set(this.withholding.size > 0, timeMs);
  }

  forget(client: Client): void {
    for (const part of [this.threads, this.fences, this.stacks]) part.forget(client);
  }
}
