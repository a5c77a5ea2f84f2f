import type { Client } from '../../state/client';
import type { Evidence } from '../evidence/evidence';
import type { Activity } from '../evidence/threads';
import type { Reason, Side } from '../frame';

/** One step of a decision. It decides, or leaves the case to the next. */
export interface Rule<Case, Result> {
  readonly reason: Reason;
  readonly decide: (given: Case) => Result | false | undefined;
}

export function rule<Case, Result>(reason: Reason, decide: Rule<Case, Result>['decide']): Rule<Case, Result> {
  return { reason, decide };
}

export function firstToDecide<Case, Result>(
  rules: readonly Rule<Case, Result>[],
  given: Case,
): { readonly reason: Reason; readonly result: Result } | undefined {
  for (const { reason, decide } of rules) {
    const result = decide(given);
    if (result) return { reason, result };
  }
  return undefined;
}

/** The evidence about one client, as far as it has come. Rules only read it. */
export class Witness {
  constructor(
    readonly evidence: Evidence,
    readonly client: Client,
    readonly nowMs: number,
  ) {}

  /** The thread probe follows the app. */
  get probed(): boolean {
    return this.evidence.threads.cpu(this.client, 'client') !== undefined;
  }

  /** Undefined where the probe saw too little. */
  did(side: Side, fromMs: number, toMs: number, enoughMs?: number): Activity | undefined {
    return this.evidence.threads.activity(this.client, side, fromMs, toMs, enoughMs);
  }

  /** The most that wlhax can have delayed traffic. */
  stalledMs(fromMs: number, toMs: number): number {
    return this.evidence.stalls.within(fromMs, toMs);
  }

  /** wlhax held answers back, as it was asked to. */
  withheld(fromMs: number, toMs: number): boolean {
    return this.evidence.withheld.within(fromMs, toMs) !== undefined;
  }
}

/** Busy, blocked or stopped: anything but at rest, or not known. */
export function isOccupied(activity: Activity | undefined): boolean {
  return activity !== undefined && activity.cause !== 'rest' && activity.cause !== 'unknown';
}
