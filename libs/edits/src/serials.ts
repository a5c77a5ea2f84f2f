import { change, drop, pass, type AnyArgs, type Verdict } from './edit';
import type { Entry } from './things';

/** Far from any that a compositor has counted up to. */
const FIRST_OWN_SERIAL = 2_000_000_000;
const MAX_UNANSWERED = 4096;

/** By interface: the event that asks. */
export const QUESTIONS: Readonly<Record<string, string | undefined>> = {
  xdg_surface: 'xdg_surface.configure',
  xdg_wm_base: 'xdg_wm_base.ping',
};

export interface SerialState {
  /** Oldest first. */
  readonly unanswered: Map<Entry, { readonly serial: number; readonly own: boolean }[]>;
  next: number;
}

/** Keeps the answers to wlhax's own configures and pings from the compositor. */
export class Serials {
  constructor(readonly state: SerialState = { unanswered: new Map(), next: FIRST_OWN_SERIAL }) {}

  fresh(): number {
    return this.state.next++;
  }

  asked(object: Entry, serial: number, own: boolean): void {
    const { unanswered } = this.state;
    if (!unanswered.has(object)) {
      for (const other of unanswered.keys()) if (!other.alive) unanswered.delete(other);
      unanswered.set(object, []);
    }
    const questions = unanswered.get(object) ?? [];
    if (questions.push({ serial, own }) > MAX_UNANSWERED) questions.shift();
  }

  /** An answer stands for the questions before it, so the compositor gets the last of those that it asked. */
  answered(object: Entry, serial: number): Verdict {
    const questions = this.state.unanswered.get(object) ?? [];
    const index = questions.findIndex((question) => question.serial === serial);
    if (index < 0) return pass;
    const settled = this.isPing(object) ? questions.splice(index, 1) : questions.splice(0, index + 1);
    const real = settled.findLast(({ own }) => !own);
    if (!real) return drop;
    return real.serial === serial ? pass : change<AnyArgs>({ serial: real.serial });
  }

  /** Each ping has an answer of its own. */
  private isPing(object: Entry): boolean {
    return object.interface === 'xdg_wm_base';
  }
}
