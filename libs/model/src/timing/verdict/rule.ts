import type { Client } from '../../state/client';
import type { EvidenceStore } from '../evidence/evidence-store';
import type { Activity } from '../evidence/threads';
import type { Reason, Side } from '../frame';

/** One step of a decision. It returns a result, or nothing to pass the input on to the next rule. */
export interface VerdictRule<Input, Result> {
  readonly reason: Reason;
  readonly decide: (input: Input) => Result | false | undefined;
}

export function rule<Input, Result>(
  reason: Reason,
  decide: VerdictRule<Input, Result>['decide'],
): VerdictRule<Input, Result> {
  return { reason, decide };
}

export function firstToDecide<Input, Result>(
  rules: readonly VerdictRule<Input, Result>[],
  input: Input,
): { readonly reason: Reason; readonly result: Result } | undefined {
  for (const { reason, decide } of rules) {
    const result = decide(input);
    if (result) return { reason, result };
  }
  return undefined;
}

/** A read-only view of the evidence about one client so far. */
export class EvidenceView {
  constructor(
    readonly store: EvidenceStore,
    readonly client: Client,
    readonly nowMs: number,
  ) {}

  /** Whether the thread probe covers the app. */
  get probed(): boolean {
    return this.store.threads.cpu(this.client, 'client') !== undefined;
  }

  /** What the side was doing. Undefined if the probe saw too little. */
  activity(side: Side, fromMs: number, toMs: number, enoughMs?: number): Activity | undefined {
    return this.store.threads.activity(this.client, side, fromMs, toMs, enoughMs);
  }

  /** An upper bound on how long wlhax delayed traffic. */
  stalledMs(fromMs: number, toMs: number): number {
    return this.store.stalls.within(fromMs, toMs);
  }

  /** Whether a script queried the app's widgets. */
  queried(fromMs: number, toMs: number): boolean {
    return this.store.queried.within(fromMs, toMs) !== undefined;
  }

  /** Whether a scenario withheld replies. */
  withheld(fromMs: number, toMs: number): boolean {
    return this.store.withheld.within(fromMs, toMs) !== undefined;
  }
}

/** True if the side was busy, blocked or stopped. False if it was idle, or that is not known. */
export function isBusyOrBlocked(activity: Activity | undefined): boolean {
  return activity !== undefined && activity.cause !== 'rest' && activity.cause !== 'unknown';
}
