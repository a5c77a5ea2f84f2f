import { clip, encodeMessage } from '@wlhax/wire';
import type { SessionRecord } from '../records';
import type { Feed } from '../source';
import type { Connection, Connections } from './connections';
import type { ErrorLine, ProtocolError } from './error-lines';
import type { Processes } from './processes';

const MAX_HELD = 100;
const MAX_REASON_LENGTH = 200;

/** From the line that tells least. */
const TELLING: readonly ErrorLine['tells'][] = [
  'perhaps',
  'broken',
  'failure',
  'dropped',
  'protocol-error',
  'overflow',
  'unhandled',
];

function weight({ tells, detail }: ErrorLine): number {
  return detail ? TELLING.length : TELLING.indexOf(tells);
}

/** Gives each error line to its connection. One failure often prints several, and is reported once. */
export class Failures {
  /** Lines with no connection to go to. The log may yet show the same failure with more around it. */
  private readonly held: ErrorLine[] = [];
  /** The ids and codes of the errors that were shown as messages. */
  private readonly shown = new Set<string>();
  /** The next line may show that a compositor wrote it, of one of its clients. */
  private overflow: ErrorLine | undefined;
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
    const { overflow } = this;
    if (overflow && line.tells === 'dropped') {
      this.overflow = undefined;
      const text = `${overflow.text.slice(overflow.text.indexOf('Data too big'))} ${line.text}`;
      return this.assign({ ...line, tells: 'overflow', text }, processes);
    }
    // It is printed again for each message that does not fit.
    if (line.tells === 'overflow') return void (this.overflow ??= line);
    this.settle(processes);
    this.assign({ ...line, detail: line.detail && this.known(line.detail) }, processes);
  }

  /** No line is to come that says more of the last. */
  settle(processes: Processes): void {
    const { overflow } = this;
    this.overflow = undefined;
    if (overflow) this.assign(overflow, processes);
  }

  /** An error may run on from output that had no line end, so its interface is the longest known end of the word. */
  private known(error: ProtocolError): ProtocolError {
    const word = error.interface ?? '';
    for (let start = 0; start < word.length; start++) {
      const spec = this.feed.catalog.find(word.slice(start));
      if (spec) return { ...error, interface: spec.name };
    }
    return error;
  }

  private assign(line: ErrorLine, processes: Processes): void {
    const { detail, pid } = line;
    const process = processes.writerOf(line.prefix);
    const writers = process ? this.connections.of(process) : [];
    const all = pid === undefined ? writers : this.connections.withPid(pid);
    if (all.some(({ errorCode }) => errorCode !== undefined && (!detail || errorCode === detail.code)))
      return;
    const own = all.filter(
      ({ origin, errorCode }) => (pid !== undefined || !origin.byCompositor) && typeof errorCode !== 'number',
    );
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
    const told = new Map<string | number, Set<string>>();
    for (const line of this.held.splice(0).sort((a, b) => weight(b) - weight(a))) {
      const { detail } = line;
      const process = processes.stranger(line.pid === undefined ? line.prefix : `[pid ${line.pid}] `);
      const who = process.pid ?? process.label;
      const earlier = told.get(who);
      const key = detail ? `${detail.id} ${detail.code}` : '';
      const shown = process.label === '' && (detail ? this.shown.has(key) : this.shown.size > 0);
      if (shown || (earlier && (!detail || earlier.has(key)))) continue;
      told.set(who, (earlier ?? new Set<string>()).add(key));
      const connection = this.connections.add({ process, byCompositor: false, timed: false }, true, timeMs);
      this.report(line, connection);
      this.connections.close([connection]);
    }
  }

  private report({ tells, detail, text, pid }: ErrorLine, connection: Connection): void {
    const { id: client, lastMs: timeMs } = connection;
    this.connections.resume(connection);
    if (detail) return this.send(detail, connection);
    if (tells === 'protocol-error' || tells === 'unhandled') connection.errorCode = null;
    if (tells === 'broken' || pid !== undefined) connection.brokenBy ??= clip(text, MAX_REASON_LENGTH);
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
