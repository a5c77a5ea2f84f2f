import { clip, encodeMessage } from '@wlhax/wire';
import type { SessionRecord } from '../records';
import type { Feed } from '../source';
import type { Connection, Connections } from './connections';
import type { ErrorLine, ProtocolError } from './error-lines';
import type { Processes } from './processes';

const MAX_HELD = 100;
const MAX_REASON_LENGTH = 200;

/** How much a line tells. */
function weight({ tells, detail }: ErrorLine): number {
  return detail ? 3 : tells === 'protocol-error' ? 2 : tells === 'perhaps' ? 0 : 1;
}

/** Gives each error line to its connection. One failure often prints several, and is reported once. */
export class Failures {
  /** Lines with no connection to go to. The log may yet show the same failure with more around it. */
  private readonly held: ErrorLine[] = [];
  /** The ids and codes of the errors that were shown as messages. */
  private readonly shown = new Set<string>();
  dropped = 0;

  constructor(
    private readonly feed: Feed,
    private readonly connections: Connections,
    private readonly records: SessionRecord[],
  ) {}

  /** The log has the `wl_display.error` itself. */
  saw(connection: Connection, id: number, code: number): void {
    connection.errorCode = code;
    if (this.shown.size < MAX_HELD) this.shown.add(`${id} ${code}`);
  }

  add(line: ErrorLine, processes: Processes): void {
    const { detail } = line;
    const process = processes.writerOf(line.prefix);
    const all = process ? this.connections.of(process) : [];
    if (all.some(({ errorCode }) => errorCode !== undefined && (!detail || errorCode === detail.code)))
      return;
    const own = all.filter(({ origin, errorCode }) => !origin.byCompositor && typeof errorCode !== 'number');
    const named = own.find(
      (one) => detail && this.connections.objectsOf(one)?.get(detail.id)?.interface === detail.interface,
    );
    const connection = named ?? own.at(0);
    if (connection) this.report(line, connection);
    else if (this.held.length < MAX_HELD) this.held.push(line);
    else this.dropped++;
  }

  /** What was held becomes a client of its own, with no times. */
  release(processes: Processes, timeMs: number): void {
    const told = new Map<string, Set<string>>();
    for (const line of this.held.splice(0).sort((a, b) => weight(b) - weight(a))) {
      const { detail } = line;
      const process = processes.stranger(line.prefix);
      const earlier = told.get(process.label);
      const key = detail ? `${detail.id} ${detail.code}` : '';
      const shown = process.label === '' && (detail ? this.shown.has(key) : this.shown.size > 0);
      if (shown || (earlier && (!detail || earlier.has(key)))) continue;
      told.set(process.label, (earlier ?? new Set<string>()).add(key));
      const connection = this.connections.add({ process, byCompositor: false, timed: false }, true, timeMs);
      this.report(line, connection);
      this.connections.close([connection]);
    }
  }

  private report({ tells, detail, text }: ErrorLine, connection: Connection): void {
    const { id: client, lastMs: timeMs } = connection;
    this.connections.resume(connection);
    if (detail) return this.send(detail, connection);
    if (tells === 'protocol-error') connection.errorCode = null;
    if (tells === 'broken') connection.brokenBy ??= clip(text, MAX_REASON_LENGTH);
    this.records.push({ type: 'complaint', timeMs, client, text, certain: tells === 'protocol-error' });
  }

  private send({ id, interface: name, code, message }: ProtocolError, connection: Connection): void {
    const { id: client, lastMs: timeMs } = connection;
    const spec = this.feed.catalog.find('wl_display')?.messageNamed('event', 'error');
    if (!spec) return;
    this.saw(connection, id, code);
    if (id > 1 && name && this.connections.objectsOf(connection)?.get(id)?.interface !== name)
      this.records.push({ type: 'adopt', timeMs, client, id, interface: name });
    const { buffer, byteOffset, length } = encodeMessage(1, spec, { object_id: id, code, message });
    const view = new DataView(buffer, byteOffset, length);
    this.records.push({
      type: 'messages',
      timeMs,
      client,
      direction: 'event',
      view,
      start: 0,
      end: length,
      fds: 0,
    });
  }
}
