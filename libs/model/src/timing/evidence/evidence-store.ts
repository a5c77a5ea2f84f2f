import type { Client } from '../../state/client';
import { Spells } from '../../state/spells';
import { fenceEvidence, type FenceRecord } from './fences';
import { stackEvidence, type StacksRecord } from './stacks';
import { Stalls, type StallRecord } from './stalls';
import { threadEvidence, type ThreadEvidence, type ThreadsRecord } from './threads';

export type ProbeRecord = ThreadsRecord | FenceRecord | StacksRecord | StallRecord;

/** The scenarios in which wlhax keeps the compositor's answers from the app. */
const WITHHOLDS = /^(hidden|unplug|hold-buffers)\b/;

/** All that is known beside the wire. */
export class Evidence {
  readonly threads: ThreadEvidence;
  readonly fences = fenceEvidence();
  readonly stacks = stackEvidence();
  readonly stalls = new Stalls();
  /** When wlhax was asked to hold answers back. */
  readonly withheld = new Spells();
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
