import type { Feed, SessionRecord } from '@wlhax/core';
import type { ObjectTable } from '@wlhax/wire';
import { ContinuityCheck, isDeleteId, isLive } from './continuity';
import { CUT_MS } from './log-clock';
import type { LoggedMessage } from './logged-message';
import type { LogProcess } from './processes';

/** Beyond this, the connection that has been quiet longest is assumed to have ended. */
const MAX_OPEN = 128;
/** Every connection has these, and assigning them to the wrong one changes no surface's figures. */
const COMMON_INTERFACES = new Set(['wl_display', 'wl_registry', 'wl_callback']);

const MIXED = 'the log mixes several connections, and its lines do not say which is which';

/** Lines with different origins never belong to the same connection. */
export interface LineOrigin {
  readonly process: LogProcess;
  readonly byCompositor: boolean;
  readonly timed: boolean;
  /** The compositor's name for the connection, and its client's pid. */
  readonly name?: string;
  readonly pid?: number;
}

export class LogConnection {
  readonly continuity: ContinuityCheck;
  /**
   * Other connections that one of this connection's lines would also have fitted, since it last became the current one.
   */
  readonly alternatives = new Set<LogConnection>();
  /** Lines are missing after its last one. */
  cutPending = false;
  filtered = false;
  ambiguous = false;
  /** The code of its protocol error; null if the log does not give the code. */
  errorCode: number | null | undefined;
  /** The line in which the client said that the connection broke. */
  brokenBy: string | undefined;

  constructor(
    readonly id: number,
    readonly origin: LineOrigin,
    readonly excerpt: boolean,
    public lastMs: number,
  ) {
    this.continuity = new ContinuityCheck(excerpt);
  }
}

/** libwayland gives the first new object of a connection the id 2. */
export function startsConnection({ head, objects }: LoggedMessage): boolean {
  return head.id === 1 && objects.length === 1 && objects[0].isNew && objects[0].id === 2;
}

/** A log without timestamps often lacks the arrows too, which show which side wrote it. */
function isSame(a: LineOrigin, b: LineOrigin): boolean {
  const sameSide = a.byCompositor === b.byCompositor || !a.timed;
  return a.process === b.process && a.timed === b.timed && a.name === b.name && sameSide;
}

/**
 * Assigns lines to connections. Most lines have no connection id, so this goes by their origin and by which objects
 * each connection has.
 */
export class LogConnections {
  mixed = false;
  /** The most recently used first. */
  private open: LogConnection[] = [];
  private nextId = 1;

  /** @param records Receives the records that must precede the current line. */
  constructor(
    private readonly feed: Feed,
    private readonly records: SessionRecord[],
  ) {}

  /** The most recently used first. */
  of(process?: LogProcess): LogConnection[] {
    return this.open.filter(({ origin }) => origin.process === (process ?? origin.process));
  }

  withPid(pid: number): LogConnection[] {
    return this.open.filter(({ origin }) => (origin.byCompositor ? origin.pid : origin.process.pid) === pid);
  }

  objectsOf({ id }: LogConnection): ObjectTable | undefined {
    return this.feed.decoderOf(id)?.objects;
  }

  assign(call: LoggedMessage, origin: LineOrigin, timeMs: number): LogConnection {
    const { open } = this;
    const peers =
      open.length === 1 && isSame(open[0].origin, origin)
        ? open
        : open.filter((one) => isSame(one.origin, origin));
    const latest = peers[0] as LogConnection | undefined;
    let chosen: LogConnection;
    if (!latest || (startsConnection(call) && this.hasBegun(latest, call))) {
      // The compositor reuses a name only when the connection that had it is gone.
      if (origin.name !== undefined) this.close(peers);
      chosen = this.add(origin, !startsConnection(call), timeMs);
    } else chosen = peers.length === 1 ? latest : this.choose(peers, call, timeMs);
    this.resume(chosen);
    chosen.lastMs = timeMs;
    if (this.open[0] !== chosen) this.open = [chosen, ...this.open.filter((one) => one !== chosen)];
    return chosen;
  }

  add(origin: LineOrigin, excerpt: boolean, timeMs: number): LogConnection {
    const { process, byCompositor, timed } = origin;
    const connection = new LogConnection(this.nextId++, origin, excerpt, timeMs);
    if (this.open.length >= MAX_OPEN) this.close(this.open.slice(-1));
    this.open = [connection, ...this.open];
    this.records.push({
      type: 'open',
      timeMs,
      client: connection.id,
      excerpt,
      ...(byCompositor
        ? { loggedBy: 'compositor', pid: origin.pid }
        : { process: process.name, pid: process.pid }),
      ...(!timed && { untimed: true }),
    });
    return connection;
  }

  /** Emits a `cut` record if lines are missing since the connection's last one. */
  resume(connection: LogConnection): void {
    if (!connection.cutPending) return;
    connection.cutPending = false;
    this.cut(connection, connection.lastMs + (connection.origin.timed ? CUT_MS : 0));
  }

  cut(connection: LogConnection, timeMs: number): void {
    connection.continuity.cut();
    this.records.push({ type: 'cut', timeMs, client: connection.id });
  }

  markAmbiguous(connection: LogConnection, timeMs: number, reason = MIXED): void {
    if (connection.ambiguous) return;
    connection.ambiguous = true;
    this.mixed = true;
    this.records.push({ type: 'doubt', timeMs, client: connection.id, reason });
  }

  close(connections: readonly LogConnection[]): void {
    this.open = this.open.filter((one) => !connections.includes(one));
    for (const connection of connections.toSorted((a, b) => a.id - b.id)) {
      const { id: client, lastMs: timeMs, brokenBy } = connection;
      this.resume(connection);
      this.records.push(
        brokenBy === undefined
          ? { type: 'close', timeMs, client, side: 'unknown', reason: 'its lines in the log end' }
          : {
              type: 'close',
              timeMs,
              client,
              side: 'compositor',
              reason: `the connection broke: ${brokenBy}`,
            },
      );
    }
  }

  private hasBegun(connection: LogConnection, { head }: LoggedMessage): boolean {
    const surely = connection.excerpt || connection.errorCode !== undefined;
    return isLive(this.objectsOf(connection)?.get(2)) || (surely && head.name === 'get_registry');
  }

  /**
   * Stays with the latest connection while lines fit it. Switching back to an alternative shows that the assignment is
   * ambiguous.
   */
  private choose(peers: readonly LogConnection[], call: LoggedMessage, timeMs: number): LogConnection {
    const [latest] = peers;
    const fitting = peers.filter((one) => this.fits(one, call));
    const chosen = fitting.at(0) ?? peers.find((one) => one.excerpt) ?? latest;
    if (chosen !== latest) {
      if (latest.alternatives.has(chosen))
        for (const one of [latest, chosen]) this.markAmbiguous(one, timeMs);
      latest.alternatives.clear();
    }
    if (!COMMON_INTERFACES.has(call.head.interface) && chosen.alternatives.size < MAX_OPEN)
      for (const other of fitting.slice(1)) chosen.alternatives.add(other);
    return chosen;
  }

  private fits(connection: LogConnection, call: LoggedMessage): boolean {
    const { head, spec } = call;
    const objects = this.objectsOf(connection);
    const target = objects?.get(head.id);
    if (
      target?.interface !== head.interface ||
      (target.destroyed && (spec?.direction === 'request' || spec?.destructor))
    )
      return false;
    if (isDeleteId(call)) return objects?.get(call.firstWord)?.deleted === false;
    return call.objects.every(({ id, isNew, interface: name }) => {
      const object = objects?.get(id);
      return isNew ? !isLive(object) : !name || object?.interface === name;
    });
  }
}
