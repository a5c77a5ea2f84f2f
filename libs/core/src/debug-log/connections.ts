import type { MessageSpec, ObjectTable } from '@wlhax/wire';
import type { SessionRecord } from '../records';
import type { Feed } from '../source';
import type { LoggedArgs, LoggedObject } from './parse-args';
import type { LogLine } from './parse-line';

/** Beyond this, the one that has been quiet longest is taken to have ended. */
const MAX_OPEN = 32;
/** Every connection has these, and to mix them up changes no figure of a surface. */
const COMMON_INTERFACES = new Set(['wl_display', 'wl_registry', 'wl_callback']);
const JOURNAL_PREFIX = /([\w.@-]{1,64})\[(\d{1,9})\]: /;

const MIXED = 'the log mixes several connections, and its lines do not say which is which';

interface Connection {
  readonly id: number;
  /** Lines with different keys never belong together. */
  readonly key: string;
  readonly excerpt: boolean;
  lastMs: number;
  /** Others that some line given to this one would have fitted too, since it last took over. */
  readonly rivals: Set<Connection>;
}

export interface Call {
  readonly line: LogLine;
  readonly spec: MessageSpec | undefined;
  readonly args: LoggedArgs | undefined;
  readonly byCompositor: boolean;
}

function newIdOf({ spec, args }: Call): number | undefined {
  const arg = spec?.args.find(({ type }) => type === 'new_id');
  return arg && (args?.[arg.name] as LoggedObject | undefined)?.id;
}

function isLive(objects: ObjectTable | undefined, id: number): boolean {
  const object = objects?.get(id);
  return object !== undefined && !object.destroyed && !object.deleted;
}

/** Lines carry no connection id. This tells connections apart by a journal's pid, and by which objects each has. */
export class Connections {
  mixed = false;
  /** The most recently used first. */
  private open: Connection[] = [];
  private nextId = 1;

  constructor(private readonly feed: Feed) {}

  /** The connection that got the last line. */
  get current(): number | undefined {
    return this.open.at(0)?.id;
  }

  /** Returns the client's id, and adds to `records` what must be said first. */
  assign(call: Call, timeMs: number, records: SessionRecord[]): number {
    const journal = call.line.prefix === '' ? null : JOURNAL_PREFIX.exec(call.line.prefix);
    const key = (call.byCompositor ? 's' : 'c') + (journal?.[2] ?? '');
    const peers =
      this.open.length === 1 && this.open[0].key === key
        ? this.open
        : this.open.filter((one) => one.key === key);
    // libwayland gives the first new object of a connection the id 2.
    const begins = call.line.interface === 'wl_display' && newIdOf(call) === 2;
    const latest = peers.at(0);
    let chosen: Connection;
    if (
      !latest ||
      (begins && (isLive(this.objectsOf(latest), 2) || (latest.excerpt && call.line.name === 'get_registry')))
    ) {
      chosen = { id: this.nextId++, key, excerpt: !begins, lastMs: timeMs, rivals: new Set() };
      const process = journal && !call.byCompositor ? { process: journal[1], pid: Number(journal[2]) } : {};
      if (this.open.length >= MAX_OPEN) records.push(...this.close(this.open.splice(-1)));
      records.push({
        type: 'open',
        timeMs,
        client: chosen.id,
        excerpt: chosen.excerpt,
        ...process,
        ...(call.byCompositor && { loggedBy: 'compositor' }),
      });
    } else chosen = peers.length === 1 ? latest : this.choose(peers, call, timeMs, records);
    chosen.lastMs = timeMs;
    if (this.open[0] !== chosen) this.open = [chosen, ...this.open.filter((one) => one !== chosen)];
    return chosen.id;
  }

  close(connections = this.open.splice(0)): SessionRecord[] {
    return connections
      .sort((a, b) => a.id - b.id)
      .map(({ id, lastMs }) => ({
        type: 'close',
        timeMs: lastMs,
        client: id,
        side: 'unknown',
        reason: 'its lines in the log end',
      }));
  }

  /** Stays with the latest while lines fit it. Going back to a rival shows that the guesses were not safe. */
  private choose(
    peers: readonly Connection[],
    call: Call,
    timeMs: number,
    records: SessionRecord[],
  ): Connection {
    const [latest] = peers;
    const fitting = peers.filter((one) => this.fits(one, call));
    const chosen = fitting.at(0) ?? peers.find((one) => one.excerpt) ?? latest;
    if (chosen !== latest) {
      if (latest.rivals.has(chosen)) {
        this.mixed = true;
        for (const { id } of [latest, chosen])
          records.push({ type: 'doubt', timeMs, client: id, reason: MIXED });
      }
      latest.rivals.clear();
    }
    if (!COMMON_INTERFACES.has(call.line.interface))
      for (const other of fitting.slice(1)) chosen.rivals.add(other);
    return chosen;
  }

  private fits(connection: Connection, call: Call): boolean {
    const { line, spec, args } = call;
    const objects = this.objectsOf(connection);
    const target = objects?.get(line.id);
    if (
      target?.interface !== line.interface ||
      (target.destroyed && (spec?.direction === 'request' || spec?.destructor))
    )
      return false;
    if (line.interface === 'wl_display' && line.name === 'delete_id') {
      const object = objects?.get(args?.id as number);
      return object !== undefined && !object.deleted;
    }
    return (spec?.args ?? []).every(({ name, type }) => {
      const value = args?.[name] as LoggedObject | null | undefined;
      if (type === 'new_id') return !value || !isLive(objects, value.id);
      return type !== 'object' || !value?.interface || objects?.get(value.id)?.interface === value.interface;
    });
  }

  private objectsOf({ id }: Connection): ObjectTable | undefined {
    return this.feed.decoderOf(id)?.objects;
  }
}
