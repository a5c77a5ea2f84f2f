import { change, drop, pass, type AnyArgs, type EditAction } from './edit';
import type { TrackedObject } from './object-tracker';

/** Far above any serial that a compositor has reached. */
const FIRST_OWN_SERIAL = 2_000_000_000;
const MAX_UNANSWERED = 4096;

/** By interface: the event whose serial the app must send back. */
export const SERIAL_EVENTS: Readonly<Record<string, string | undefined>> = {
  xdg_surface: 'xdg_surface.configure',
  xdg_wm_base: 'xdg_wm_base.ping',
};

export interface SerialState {
  /** Oldest first. */
  readonly unanswered: Map<TrackedObject, { readonly serial: number; readonly own: boolean }[]>;
  next: number;
}

/** Keeps the app's replies to wlhax's own configures and pings from reaching the compositor. */
export class Serials {
  constructor(readonly state: SerialState = { unanswered: new Map(), next: FIRST_OWN_SERIAL }) {}

  fresh(): number {
    return this.state.next++;
  }

  recordSent(object: TrackedObject, serial: number, own: boolean): void {
    const { unanswered } = this.state;
    if (!unanswered.has(object)) {
      for (const other of unanswered.keys()) if (!other.alive) unanswered.delete(other);
      unanswered.set(object, []);
    }
    const pending = unanswered.get(object) ?? [];
    if (pending.push({ serial, own }) > MAX_UNANSWERED) pending.shift();
  }

  /** An ack also covers all earlier configures, so the compositor gets an ack of the last of those that it sent. */
  handleReply(object: TrackedObject, serial: number): EditAction {
    const pending = this.state.unanswered.get(object) ?? [];
    const index = pending.findIndex((event) => event.serial === serial);
    if (index < 0) return pass;
    const settled = this.isPing(object) ? pending.splice(index, 1) : pending.splice(0, index + 1);
    const real = settled.findLast(({ own }) => !own);
    if (!real) return drop;
    return real.serial === serial ? pass : change<AnyArgs>({ serial: real.serial });
  }

  /** A compositor forgets its configures when the surface is unmapped, so none of them may be acked for the app. */
  forgetReal(object: TrackedObject): void {
    const pending = this.state.unanswered.get(object);
    if (pending)
      this.state.unanswered.set(
        object,
        pending.filter(({ own }) => own),
      );
  }

  /** Unlike configures, each ping gets its own reply. */
  private isPing(object: TrackedObject): boolean {
    return object.interface === 'xdg_wm_base';
  }
}
