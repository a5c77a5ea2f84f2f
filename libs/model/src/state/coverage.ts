import type { Direction } from '@wlhax/wire';

/** How a client's record was made. With none of these set, it holds all the traffic, timestamped as it passed. */
export interface RecordOrigin {
  /** The start of the connection was not seen. */
  readonly excerpt?: boolean;
  /** The side that wrote the log. */
  readonly loggedBy?: 'client' | 'compositor';
  /** The log's lines have no timestamps, so all its records have the same time. */
  readonly untimed?: boolean;
}

/**
 * What a client's record covers, and how reliable its times are. The model asks this class, and never tests the kind of
 * source.
 */
export class Coverage {
  /** The record begins with the connection. */
  readonly sawStart: boolean;
  /**
   * The record is what passed on the socket. A log is not: it lacks the contents of arrays, messages that its writer
   * never handled, and the end of the connection. It may also hold requests that were never sent.
   */
  readonly sawWire: boolean;
  /** The messages have timestamps. */
  readonly timed: boolean;
  /** Messages are missing at unknown places. */
  hasGaps = false;
  /** When the record last resumed after a cut. */
  resumedMs = -Infinity;
  private readonly handled: Direction | undefined;
  private distortedUntilMs = -Infinity;

  constructor({ excerpt, loggedBy, untimed }: RecordOrigin) {
    this.sawStart = excerpt !== true;
    this.sawWire = loggedBy === undefined;
    this.timed = untimed !== true;
    this.handled = loggedBy && (loggedBy === 'client' ? 'event' : 'request');
  }

  /** Whether every message since then is in the record. By default, since the record began. */
  sawAllSince(timeMs = -Number.MAX_VALUE): boolean {
    return timeMs > this.resumedMs && !this.hasGaps;
  }

  /**
   * Whether messages in this direction have the time when their receiver handled them, which may be long after they
   * arrived.
   */
  stampedWhenHandled(direction: Direction): boolean {
    return this.handled === direction;
  }

  /**
   * Whether a duration that began then is valid: the record has no cut since, and the user's controls held no requests.
   */
  canTimeSince(timeMs: number): boolean {
    return this.timed && !(this.distortedUntilMs > timeMs);
  }

  /** Call when the user's controls start or stop holding the client's requests. */
  setGated(gated: boolean, timeMs: number): void {
    this.distortedUntilMs = gated ? Infinity : timeMs;
  }

  /** Call when messages were left out just before this time. */
  cut(timeMs: number): void {
    this.resumedMs = this.distortedUntilMs = timeMs;
  }
}
