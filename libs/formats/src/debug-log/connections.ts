import type { ObjectTable } from '@wlhax/wire';
import type { SessionRecord } from '../records';
import type { Feed } from '../source';
import type { Call } from './call';
import { Continuity, isDeleteId, isLive } from './continuity';
import { CUT_MS } from './log-clock';
import type { Process } from './processes';

/** Beyond this, the one that has been quiet longest is taken to have ended. */
const MAX_OPEN = 128;
/** Every connection has these, and to mix them up changes no figure of a surface. */
const COMMON_INTERFACES = new Set(['wl_display', 'wl_registry', 'wl_callback']);

const MIXED = 'the log mixes several connections, and its lines do not say which is which';

/** Lines whose origins differ never belong together. */
export interface Origin {
  readonly process: Process;
  readonly byCompositor: boolean;
  readonly timed: boolean;
  /** The compositor's name for the connection, and its client's pid. */
  readonly name?: string;
  readonly pid?: number;
}

export class Connection {
  readonly continuity: Continuity;
  /** Others that some line given to this one would have fitted too, since it last took over. */
  readonly rivals = new Set<Connection>();
  /** Lines are missing after its last one. */
  cutPending = false;
  filtered = false;
  doubted = false;
  /** The code of its protocol error; null if the log does not give it. */
  errorCode: number | null | undefined;
  /** The line in which the client said that the connection broke. */
  brokenBy: string | undefined;

  constructor(
    readonly id: number,
    readonly origin: Origin,
    readonly excerpt: boolean,
    public lastMs: number,
  ) {
    this.continuity = new Continuity(excerpt);
  }
}

/** libwayland gives the first new object of a connection the id 2. */
export function begins({ head, objects }: Call): boolean {
  return head.id === 1 && objects.length === 1 && objects[0].isNew && objects[0].id === 2;
}

/** Without times, the arrows are often gone too, and with them what shows who wrote the log. */
function isSame(a: Origin, b: Origin): boolean {
  const sameSide = a.byCompositor === b.byCompositor || !a.timed;
  return a.process === b.process && a.timed === b.timed && a.name === b.name && sameSide;
}

/** Most lines carry no connection id. This tells connections apart by their origin, and by which objects each has. */
export class Connections {
  mixed = false;
  /** The most recently used first. */
  private open: Connection[] = [];
  private nextId = 1;

  /** @param records Takes what must be said before the line. */
  constructor(
    private readonly feed: Feed,
    private readonly records: SessionRecord[],
  ) {}

  /** The most recently used first. */
  of(process?: Process): Connection[] {
    return this.open.filter(({ origin }) => origin.process === (process ?? origin.process));
  }

  withPid(pid: number): Connection[] {
    return this.open.filter(({ origin }) => (origin.byCompositor ? origin.pid : origin.process.pid) === pid);
  }

  objectsOf({ id }: Connection): ObjectTable | undefined {
    return this.feed.decoderOf(id)?.objects;
  }

  assign(call: Call, origin: Origin, timeMs: number): Connection {
    const { open } = this;
    const peers =
      open.length === 1 && isSame(open[0].origin, origin)
        ? open
        : open.filter((one) => isSame(one.origin, origin));
    const latest = peers[0] as Connection | undefined;
    let chosen: Connection;
    if (!latest || (begins(call) && this.hasBegun(latest, call))) {
      // The compositor uses a name again only when the connection that had it is gone.
      if (origin.name !== undefined) this.close(peers);
      chosen = this.add(origin, !begins(call), timeMs);
    } else chosen = peers.length === 1 ? latest : this.choose(peers, call, timeMs);
    this.resume(chosen);
    chosen.lastMs = timeMs;
    if (this.open[0] !== chosen) this.open = [chosen, ...this.open.filter((one) => one !== chosen)];
    return chosen;
  }

  add(origin: Origin, excerpt: boolean, timeMs: number): Connection {
    const { process, byCompositor, timed } = origin;
    const connection = new Connection(this.nextId++, origin, excerpt, timeMs);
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

  /** Says that lines are missing since its last one, if they are. */
  resume(connection: Connection): void {
    if (!connection.cutPending) return;
    connection.cutPending = false;
    this.cut(connection, connection.lastMs + (connection.origin.timed ? CUT_MS : 0));
  }

  cut(connection: Connection, timeMs: number): void {
    connection.continuity.cut();
    this.records.push({ type: 'cut', timeMs, client: connection.id });
  }

  doubt(connection: Connection, timeMs: number, reason = MIXED): void {
    if (connection.doubted) return;
    connection.doubted = true;
    this.mixed = true;
    this.records.push({ type: 'doubt', timeMs, client: connection.id, reason });
  }

  close(connections: readonly Connection[]): void {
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

  private hasBegun(connection: Connection, { head }: Call): boolean {
    const surely = connection.excerpt || connection.errorCode !== undefined;
    return isLive(this.objectsOf(connection)?.get(2)) || (surely && head.name === 'get_registry');
  }

  /** Stays with the latest while lines fit it. Going back to a rival shows that the guesses were not safe. */
  private choose(peers: readonly Connection[], call: Call, timeMs: number): Connection {
    const [latest] = peers;
    const fitting = peers.filter((one) => this.fits(one, call));
    const chosen = fitting.at(0) ?? peers.find((one) => one.excerpt) ?? latest;
    if (chosen !== latest) {
      if (latest.rivals.has(chosen)) for (const one of [latest, chosen]) this.doubt(one, timeMs);
      latest.rivals.clear();
    }
    if (!COMMON_INTERFACES.has(call.head.interface) && chosen.rivals.size < MAX_OPEN)
      for (const other of fitting.slice(1)) chosen.rivals.add(other);
    return chosen;
  }

  private fits(connection: Connection, call: Call): boolean {
    const { head, spec } = call;
    const objects = this.objectsOf(connection);
    const target = objects?.get(head.id);
    if (
      target?.interface !== head.interface ||
      (target.destroyed && (spec?.direction === 'request' || spec?.destructor))
    )
      return false;
    if (isDeleteId(call)) return objects?.get(call.first)?.deleted === false;
    return call.objects.every(({ id, isNew, interface: name }) => {
      const object = objects?.get(id);
      return isNew ? !isLive(object) : !name || object?.interface === name;
    });
  }
}
