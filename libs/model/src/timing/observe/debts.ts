import type { FrameCallback } from '../../state/surface-state';
import type { Signal } from '../frame';
import type { Silences } from './silences';

/** Something that the compositor owes a client. */
export interface Debt {
  readonly signal: Signal;
  readonly askedMs: number;
  /** The answer was sent between these two times. They differ only in a client's log. */
  earliestMs: number | undefined;
  answeredMs: number | undefined;
  /** Of a frame callback: the compositor's own time for the answer, where its stamps run like a clock. */
  stampMs: number | undefined;
  /** Of the window that is owed it. */
  readonly silences: Silences | undefined;
}

/** Gets its debt when that is made. */
export interface FutureDebt {
  debt: Debt | undefined;
}

/** More than a client has under way at once. */
const DEBTS_KEPT = 8;

export function debt(signal: Signal, askedMs: number, silences?: Silences): Debt {
  return { signal, askedMs, earliestMs: undefined, answeredMs: undefined, stampMs: undefined, silences };
}

/** The best guess at when the answer was sent. With nothing to narrow it down, a log's time is all that there is. */
export function sentMs({ askedMs, earliestMs = askedMs, answeredMs }: Debt): number | undefined {
  return earliestMs > askedMs ? earliestMs : answeredMs;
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

  /** Those that are unanswered, and were not passed over by an answer to a later one. */
  get open(): Debt[] {
    return this.debts.slice(this.debts.findLastIndex(({ answeredMs }) => answeredMs !== undefined) + 1);
  }

  /** Whether one was asked for after this, and answered. */
  answeredAfter(timeMs: number): boolean {
    return this.debts.some(({ askedMs, answeredMs }) => askedMs >= timeMs && answeredMs !== undefined);
  }

  /** Whether any was open at some time after this. */
  activeAfter(timeMs: number): boolean {
    const last = this.debts.at(-1);
    return last !== undefined && (last.answeredMs ?? Infinity) > timeMs;
  }
}
