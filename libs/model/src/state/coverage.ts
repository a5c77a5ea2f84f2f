import type { Direction } from '@wlhax/wire';

/** What a source says of a client's record. With none of these, it is all of the traffic, stamped as it passed. */
export interface Provenance {
  /** The start of the connection was not seen. */
  readonly excerpt?: boolean;
  /** Whose log it is from. */
  readonly loggedBy?: 'client' | 'compositor';
  /** Its lines have no time, so all its records have one. */
  readonly untimed?: boolean;
}

/** What a client's record covers, and how sure its times are. The model asks here, and never where the record came from. */
export class Coverage {
  /** It begins with the connection. */
  readonly sawStart: boolean;
  /**
   * It is what passed on the socket. A log is not: it lacks the contents of arrays, what its writer never handled,
   * and the end of the connection; and it may hold what was never sent.
   */
  readonly sawWire: boolean;
  /** Its messages have times at all. */
  readonly timed: boolean;
  /** Messages are missing, at places that nothing marks. */
  hasGaps = false;
  /** When it last went on after a cut. */
  resumedMs = -Infinity;
  private readonly handled: Direction | undefined;
  private distortedUntilMs = -Infinity;

  constructor({ excerpt, loggedBy, untimed }: Provenance) {
    this.sawStart = excerpt !== true;
    this.sawWire = loggedBy === undefined;
    this.timed = untimed !== true;
    this.handled = loggedBy && (loggedBy === 'client' ? 'event' : 'request');
  }

  /** Whether a message that is absent since then was not sent. By default, since the record began. */
  sawAllSince(timeMs = -Number.MAX_VALUE): boolean {
    return timeMs > this.resumedMs && !this.hasGaps;
  }

  /** Whether messages that go this way are stamped when their receiver handled them, which may be long after they came. */
  stampedWhenHandled(direction: Direction): boolean {
    return this.handled === direction;
  }

  /** Whether a duration that began then means anything: since then no cut came, and the user's controls held nothing. */
  canTimeSince(timeMs: number): boolean {
    return this.timed && !(this.distortedUntilMs > timeMs);
  }

  /** The user's controls begin or cease to hold its requests. */
  setGated(gated: boolean, timeMs: number): void {
    this.distortedUntilMs = gated ? Infinity : timeMs;
  }

  /** Messages were left out just before this time. */
  cut(timeMs: number): void {
    this.resumedMs = this.distortedUntilMs = timeMs;
  }
}
