import type { Signal } from './events';

/** Something that the compositor owes a client. */
export interface Debt {
  readonly signal: Signal;
  readonly askedMs: number;
  /** The answer was sent between these two times. They differ only in a client's log. */
  earliestMs: number | undefined;
  answeredMs: number | undefined;
}

/** More than a client has under way at once. */
const DEBTS_KEPT = 8;

export function debt(signal: Signal, askedMs: number): Debt {
  return { signal, askedMs, earliestMs: undefined, answeredMs: undefined };
}

/** The last debts of one kind, oldest first. */
export class Ledger {
  readonly debts: Debt[] = [];

  add(one: Debt): Debt {
    if (this.debts.push(one) > DEBTS_KEPT) this.debts.shift();
    return one;
  }

  /** Whether any was open at some time after this. */
  activeAfter(timeMs: number): boolean {
    const last = this.debts.at(-1);
    return last !== undefined && (last.answeredMs ?? Infinity) > timeMs;
  }
}
