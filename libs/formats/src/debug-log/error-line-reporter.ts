import type { Feed, SessionRecord } from '@wlhax/core';
import { clip, encodeMessage } from '@wlhax/wire';
import type { LogConnection, LogConnections } from './connections';
import type { ErrorLine, LoggedError } from './error-lines';
import type { LogProcess, LogProcesses } from './processes';

const MAX_HELD = 100;
const MAX_REASON_LENGTH = 200;
const NUMBERS = /\d+/g;

/** From the least informative kind of line to the most. */
const BY_DETAIL: readonly ErrorLine['failure'][] = [
  'perhaps',
  'broken',
  'failure',
  'dropped',
  'protocol-error',
  'cause',
  'unhandled',
];

function weight({ failure, detail }: ErrorLine): number {
  return detail ? BY_DETAIL.length : BY_DETAIL.indexOf(failure);
}

/** Once a connection has a protocol error, only a line with its cause says anything new. */
function addsTo({ failure, detail }: ErrorLine, { errorCode }: LogConnection): boolean {
  return (
    errorCode === undefined || failure === 'cause' || (detail !== undefined && errorCode !== detail.code)
  );
}

/** Assigns each error line to its connection. One failure often prints several lines, and is reported once. */
export class ErrorLineReporter {
  /** Lines that belong to no known connection. The log may still show the same failure with more context. */
  private readonly unassigned: ErrorLine[] = [];
  /** The ids and codes of the errors that appeared as messages. */
  private readonly shown = new Set<string>();
  /** A cause, held back because the next line may show that a compositor wrote it about one of its clients. */
  private cause: ErrorLine | undefined;
  /** The time of the last message before a compositor last said that it dropped a client. */
  private droppedMs = -Infinity;
  dropped = 0;

  constructor(
    private readonly feed: Feed,
    private readonly connections: LogConnections,
    private readonly records: SessionRecord[],
  ) {}

  /** Call when the log has the `wl_display.error` itself. */
  saw(connection: LogConnection, id: number, code: number): void {
    connection.errorCode = code;
    if (this.shown.size < MAX_HELD) this.shown.add(`${id} ${code}`);
  }

  add(line: ErrorLine, processes: LogProcesses): void {
    const { cause } = this;
    if (cause && line.failure === 'dropped') {
      this.cause = undefined;
      return this.assign({ ...line, failure: 'cause', text: `${cause.words} ${line.text}` }, processes);
    }
    // libwayland repeats a line for each message that fails in the same way.
    if (cause && cause.words.replace(NUMBERS, '') === line.words.replace(NUMBERS, '')) return;
    this.flushCause(processes);
    if (line.failure === 'cause') this.cause = line;
    else this.assign({ ...line, detail: line.detail && this.withKnownInterface(line.detail) }, processes);
  }

  /** Call at the end of a file, while its connections are open. */
  endFile(processes: LogProcesses): void {
    this.flushCause(processes);
    // A compositor names a client by its pid, which the client's own lines lack.
    const nameless = this.connections
      .of()
      .filter(({ origin }) => (origin.byCompositor ? origin.pid : origin.process.pid) === undefined);
    const pids = new Set(this.unassigned.flatMap(({ pid }) => pid ?? []));
    const failed = nameless.filter((one) => one.errorCode !== undefined || one.brokenBy !== undefined);
    const candidates = failed.length > 0 ? failed : nameless.filter(({ lastMs }) => lastMs <= this.droppedMs);
    if (pids.size !== 1 || candidates.length !== 1) return;
    for (const line of this.unassigned.splice(0)) {
      if (line.pid === undefined) this.unassigned.push(line);
      else if (addsTo(line, candidates[0])) this.report(line, candidates[0]);
    }
  }

  private flushCause(processes: LogProcesses): void {
    const { cause } = this;
    this.cause = undefined;
    if (cause) this.assign(cause, processes);
  }

  /**
   * An error may directly follow output that had no line break, so its interface is the longest known suffix of the
   * word.
   */
  private withKnownInterface(error: LoggedError): LoggedError {
    const word = error.interface ?? '';
    for (let start = 0; start < word.length; start++) {
      const spec = this.feed.catalog.find(word.slice(start));
      if (spec) return { ...error, interface: spec.name };
    }
    return error;
  }

  private assign(line: ErrorLine, processes: LogProcesses): void {
    const { detail, pid } = line;
    const process = processes.writerOf(line.prefix);
    const writers = process ? this.connections.of(process) : [];
    const all = pid === undefined ? writers : this.connections.withPid(pid);
    if (pid !== undefined) this.droppedMs = this.connections.of().at(0)?.lastMs ?? -Infinity;
    if (!all.every((one) => addsTo(line, one))) return;
    const own = all.filter(
      ({ origin, errorCode }) =>
        line.failure === 'cause' ||
        ((pid !== undefined || !origin.byCompositor) && typeof errorCode !== 'number'),
    );
    const named = own.find(
      (one) => detail && this.connections.objectsOf(one)?.get(detail.id)?.interface === detail.interface,
    );
    const connection = named ?? own.at(0);
    if (connection) this.report(line, connection);
    else if (this.unassigned.length < MAX_HELD) this.unassigned.push(line);
    else this.dropped++;
  }

  /** Reports the unassigned lines, each process's as a client of its own with no timestamps. */
  reportUnassigned(processes: LogProcesses, timeMs: number): void {
    const byProcess = new Map<string | number, { process: LogProcess; lines: ErrorLine[] }>();
    // A line that names no process belongs to the client that the compositor dropped before it, or else after it.
    let pid = this.unassigned.find((line) => line.pid !== undefined)?.pid;
    for (const line of this.unassigned.splice(0)) {
      const { detail } = line;
      pid = line.pid ?? pid;
      let process = processes.fromPrefixAlone(line.pid === undefined ? line.prefix : '');
      const shown = detail ? this.shown.has(`${detail.id} ${detail.code}`) : this.shown.size > 0;
      // A log that has the error itself also accounts for the compositor's line about it.
      if (shown && process.label === '' && (line.pid === undefined || line.failure === 'dropped')) continue;
      if (process.label === '' && pid !== undefined) process = processes.fromPrefixAlone(`[pid ${pid}] `);
      const who = process.pid ?? process.label;
      const group = byProcess.get(who) ?? { process, lines: [] };
      byProcess.set(who, group);
      group.lines.push(line);
    }
    for (const { process, lines } of byProcess.values()) this.reportProcess(process, lines, timeMs);
  }

  /** Each different protocol error ended a connection of its own. Of the other lines, only a cause adds to those. */
  private reportProcess(process: LogProcess, lines: ErrorLine[], timeMs: number): void {
    const keyOf = ({ detail }: ErrorLine): string => (detail ? `${detail.id} ${detail.code}` : '');
    lines.sort((a, b) => weight(b) - weight(a));
    const firsts = lines.filter(
      (line, index) =>
        index === 0 || (line.detail && lines.findIndex((one) => keyOf(one) === keyOf(line)) === index),
    );
    const cause = lines.find(({ failure }) => failure === 'cause');
    for (const line of firsts) {
      const connection = this.connections.add({ process, byCompositor: false, timed: false }, true, timeMs);
      this.report(line, connection);
      if (cause && cause !== line && line === lines[0]) this.report(cause, connection);
      this.connections.close([connection]);
    }
  }

  private report({ failure, detail, text, pid }: ErrorLine, connection: LogConnection): void {
    const { id: client, lastMs: timeMs } = connection;
    this.connections.resume(connection);
    if (detail) return this.send(detail, connection);
    if (failure === 'protocol-error' || failure === 'unhandled') connection.errorCode = null;
    if (failure === 'broken' || pid !== undefined) connection.brokenBy ??= clip(text, MAX_REASON_LENGTH);
    this.records.push({ type: 'complaint', timeMs, client, text, certain: failure === 'protocol-error' });
  }

  private send({ id, interface: name, code, message }: LoggedError, connection: LogConnection): void {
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
