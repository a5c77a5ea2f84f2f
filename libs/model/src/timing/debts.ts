import type { FrameCallback } from '../state/surface-state';
import type { Signal } from './events';

/** Something that the compositor owes a client. */
export interface Debt {
  readonly signal: Signal;
  readonly askedMs: number;
  /** The answer was sent between these two times. They differ only in a client's log. */
  earliestMs: number | undefined;
  answeredMs: number | undefined;
}

/** Gets its debt when that is made. */
export interface FutureDebt {
  debt: Debt | undefined;
}

/** More than a client has under way at once. */
const DEBTS_KEPT = 8;

export function debt(signal: Signal, askedMs: number): Debt {
  return { signal, askedMs, earliestMs: undefined, answeredMs: undefined };
}

/** Undefined until its commit is applied. */
export function debtOf(callback: FrameCallback): Debt | undefined {
  return callback.observed as Debt | undefined;
}

/** The last debts of one kind, oldest first. */
export class Ledger {
  readonly debts: Debt[] = [];
  private upcoming: FutureDebt | undefined;

  add(one: Debt): Debt {
    if (this.debts.push(one) > DEBTS_KEPT) this.debts.shift();
    if (this.upcoming) this.upcoming.debt = one;
    this.upcoming = undefined;
    return one;
  }

  /** The one that is answered next, however many follow it: the open one, or else the next to be made. */
  next(): FutureDebt {
    const last = this.debts.at(-1);
    return last && last.answeredMs === undefined ? { debt: last } : (this.upcoming ??= { debt: undefined });
  }

  /** Whether any was open at some time after this. */
  activeAfter(timeMs: number): boolean {
    const last = this.debts.at(-1);
    return last !== undefined && (last.answeredMs ?? Infinity) > timeMs;
  }
}
