import type { Feed, SessionRecord } from '@wlhax/core';
import { counted } from '@wlhax/model';
import { clip, MAX_MESSAGE_BYTES, type Direction, type MessageSpec, type ObjectTable } from '@wlhax/wire';
import { startsConnection, LogConnections, type LogConnection } from './connections';
import type { CutMark } from './cut-marks';
import { detached } from './detached';
import { WEV_PREFIX } from './dialects/wev';
import type { LogEntry } from './entries';
import { ErrorLineReporter } from './error-line-reporter';
import { errorIn } from './error-lines';
import type { MessageHead, LogLine } from './line-parser';
import { LogClock } from './log-clock';
import { LoggedMessage } from './logged-message';
import { LogProcesses, type LogProcess } from './processes';

const TICK_MS = 1000;
/** After this many ticks in one gap, the interval between ticks doubles each time. */
const STEADY_TICKS = 60;
const MAX_UNDECODED_LENGTH = 4096;
/** No figure and no rule depends on these messages, so losing one is not a cut. */
const UNUSED_MESSAGES =
  /^(damage|damage_buffer|set_title|set_surrounding_text|modifier|format|add|subtract)$/;

const DOUBLED = 'the log has two objects with one id, so it mixes connections or lacks lines';

function prefixOf({ text, stamp }: LogLine): string {
  return stamp.start === 0 ? '' : text.slice(0, stamp.start);
}

/** Turns the entries of a log back into wire messages, so that all sources share one decoder. */
export class Translator {
  /** The records that must precede the current line's message. */
  private readonly records: SessionRecord[] = [];
  private readonly call = new LoggedMessage();
  private readonly clock = new LogClock();
  private readonly connections: LogConnections;
  private readonly errorLines: ErrorLineReporter;
  private processes = new LogProcesses([]);
  /** The file has timestamps, so a message without one is a fragment or a quotation. */
  private timed = false;
  private nextTickMs = TICK_MS;
  /**
   * What lay between the previous message and this one. `spaced` says whether only blank lines preceded that message.
   */
  private between: CutMark | 'blank' | 'text' | undefined;
  private spaced = false;
  private readonly counts = { other: 0, damaged: 0, cuts: 0, filtered: 0, untimed: 0 };

  constructor(private readonly feed: Feed) {
    this.connections = new LogConnections(feed, this.records);
    this.errorLines = new ErrorLineReporter(feed, this.connections, this.records);
  }

  /** @param sample The file's first entries, which are yet to be translated. */
  beginFile(sample: readonly LogEntry[], otherLines: number): void {
    const lines = sample.filter((entry) => entry.kind === 'message');
    const timed = lines.filter(({ stamp }) => stamp.wrapMs !== undefined);
    this.timed = timed.length > 0;
    this.processes = new LogProcesses((this.timed ? timed : lines).map(prefixOf));
    this.counts.other += otherLines;
    this.between = undefined;
    this.clock.splice();
  }

  *translate(entries: readonly LogEntry[]): Generator<SessionRecord> {
    const { records } = this;
    for (let index = 0; index < entries.length; index++) {
      const entry = entries[index];
      const connection = entry.kind === 'message' ? this.locate(entry) : this.handleOther(entry);
      if (records.length > 0) yield* records.splice(0);
      if (!connection || !this.reconcile(connection)) continue;
      if (records.length > 0) yield* records.splice(0);
      yield this.record(entry as LogLine, connection);
    }
  }

  /** @param truncationReason Why the rest of the file is missing, if it is. */
  endFile(truncationReason: string | undefined): SessionRecord[] {
    const { connections, records } = this;
    this.errorLines.endFile(this.processes);
    for (const connection of connections.of()) {
      // A truncated last line, or a closing code fence, does not mean that earlier lines are missing.
      connection.cutPending = this.between === 'omission';
      if (truncationReason)
        records.push({
          type: 'skipped',
          timeMs: connection.lastMs,
          client: connection.id,
          bytes: 0,
          reason: truncationReason,
        });
    }
    connections.close(connections.of());
    return records.splice(0);
  }

  finish(name: string): SessionRecord[] {
    const { counts, errorLines, records } = this;
    const { timeMs } = this.clock;
    errorLines.endFile(this.processes);
    errorLines.reportUnassigned(this.processes, timeMs);
    const skipped = [
      counts.other > 0 && `${counted(counts.other, 'line')} of other output`,
      counts.damaged > 0 && `${counted(counts.damaged, 'Wayland line')} that could not be read`,
      errorLines.dropped > 0 && `${counted(errorLines.dropped, 'more error line')}`,
    ].filter(Boolean);
    const notes = [
      skipped.length > 0 && `Skipped in ${name}: ${skipped.join(', and ')}.`,
      counts.cuts > 0 &&
        `${name} is cut or out of order in ${counted(counts.cuts, 'place')}. Nothing is measured or inferred across a cut.`,
      counts.filtered > 0 &&
        `${name} lacks lines, as a filtered log does. Only errors that one line proves are reported; the whole log would tell more.`,
      counts.untimed > 0 && `The lines of ${name} have no times, so there are no timing figures.`,
      this.connections.mixed &&
        `${name} mixes several connections that cannot be told apart. Log each process to its own file, or use --record.`,
    ];
    for (const text of notes) if (text) records.push({ type: 'note', timeMs, text });
    return records.splice(0);
  }

  private handleOther(entry: Exclude<LogEntry, LogLine>): undefined {
    if (entry.kind === 'blank') this.between ??= 'blank';
    else if (entry.kind === 'error') {
      if (this.between === 'omission') for (const one of this.connections.of()) one.cutPending = true;
      this.errorLines.add(entry, this.processes);
    } else {
      const order = [undefined, 'blank', 'text', 'remark', 'border', 'omission'];
      const mark = entry.mark ?? 'text';
      if (order.indexOf(mark) > order.indexOf(this.between)) this.between = mark;
      this.counts.other++;
    }
  }

  /** Parses the line into `call`, and finds its time and its connection. Undefined if it produces no message. */
  private locate(line: LogLine): LogConnection | undefined {
    const { call } = this;
    const { head, stamp, text, close } = line;
    if (head.ignored) return undefined;
    const timed = stamp.wrapMs !== undefined;
    const specs = (head.specs ??= this.specsOf(head));
    // A name is nearly always only a request's or only an event's, which also shows which side wrote the log.
    const only = specs.request && specs.event ? undefined : (specs.request ?? specs.event);
    const start = stamp.end + head.length;
    const fits = close >= 0 && timed >= this.timed && (!only || call.read(head, only, text, start, close));
    const process = fits
      ? this.processes.of(prefixOf(line), only !== undefined && startsConnection(call))
      : undefined;
    if (only && process) process.isCompositor = head.sent === (only.direction === 'event');
    const byCompositor = process?.isCompositor === true || head.connection !== undefined;
    if (!process || (!only && !call.read(head, specs[directionOf(head, byCompositor)], text, start, close)))
      return this.skip(line);
    if (timed) this.timed = true;
    else this.counts.untimed++;
    const timeMs = this.advance(line, process);
    const origin = {
      process,
      byCompositor: byCompositor && (timed || head.sent || head.connection !== undefined),
      timed,
      name: head.connection,
      pid: head.pid,
    };
    return this.connections.assign(call, origin, timeMs);
  }

  private specsOf({ interface: owner, name }: MessageHead): Partial<Record<Direction, MessageSpec>> {
    const known = this.feed.catalog.find(owner);
    return { request: known?.messageNamed('request', name), event: known?.messageNamed('event', name) };
  }

  private skip(line: LogLine): undefined {
    const error = line.head.id === 1 ? errorIn(line.text) : undefined;
    if (error) return this.handleOther(error);
    // With WAYLAND_DEBUG, wev's own lines only repeat libwayland's.
    if (this.timed && line.text.startsWith(WEV_PREFIX)) return void this.counts.other++;
    this.counts.damaged++;
    const process = this.processes.writerOf(prefixOf(line));
    if (!process || UNUSED_MESSAGES.test(line.head.name)) return undefined;
    for (const connection of this.connections.of(process)) connection.cutPending = true;
  }

  /** Returns the time of the line. */
  private advance({ stamp }: LogLine, process: LogProcess): number {
    const { clock, connections, between } = this;
    // A blank line separates two pastes, unless every line has one after it.
    const afterRemark = between === 'remark' || (between === 'blank' && !this.spaced);
    this.spaced = between === 'blank';
    this.between = undefined;
    if (between === 'omission' || between === 'border') {
      clock.splice();
      this.cut(connections.of());
    }
    if (stamp.wrapMs === undefined) return clock.timeMs;
    if (!clock.read(process.timeline, stamp.ms, stamp.wrapMs, afterRemark)) {
      // A connection that starts after a jump in time belongs to another run.
      if (startsConnection(this.call)) connections.close(connections.of(process));
      else this.cut(connections.of(process));
    }
    if (clock.timeMs >= this.nextTickMs) this.tick();
    return process.timeline.timeMs;
  }

  private cut(connections: readonly LogConnection[]): void {
    if (connections.length > 0) this.counts.cuts++;
    for (const connection of connections) {
      connection.cutPending = true;
      this.connections.resume(connection);
    }
  }

  private tick(): void {
    const { timeMs } = this.clock;
    for (let count = 0; this.nextTickMs <= timeMs; count++) {
      this.records.push({ type: 'tick', timeMs: this.nextTickMs });
      this.nextTickMs += TICK_MS * 2 ** Math.max(0, count - STEADY_TICKS);
    }
    this.nextTickMs = (Math.floor(timeMs / TICK_MS) + 1) * TICK_MS;
  }

  /** Makes the connection's objects consistent with the message. Returns false if the message must be skipped. */
  private reconcile(connection: LogConnection): boolean {
    const { call, connections } = this;
    const { head, spec } = call;
    const { id: client, lastMs: timeMs } = connection;
    const objects = connections.objectsOf(connection);
    if (!objects) return true;
    // The object's id is already free, because libwayland handles `delete_id` first.
    if (head.discarded && objects.get(head.id)?.interface !== head.interface) return false;
    const contradiction = connection.ambiguous
      ? undefined
      : connection.continuity.check(call, objects, timeMs);
    if (contradiction === 'mixed') connections.markAmbiguous(connection, timeMs, DOUBLED);
    else if (contradiction && !connection.filtered) {
      connection.filtered = true;
      this.counts.filtered++;
      this.records.push({ type: 'gap', timeMs, client });
    }
    if (contradiction === 'cut') connections.cut(connection, timeMs);
    const stale = connection.continuity.isStale(call);
    if (stale) this.records.push({ type: 'adopt', timeMs, client, id: head.id, interface: head.interface });
    else this.adopt(connection, objects, head.id, head.interface, spec?.direction === 'request');
    for (const { id, interface: name, isNew } of call.objects) {
      if (!isNew && name) this.adopt(connection, objects, id, name, false);
    }
    if (head.id === 1 && spec?.name === 'error')
      this.errorLines.saw(connection, call.firstWord, call.view.getUint32(12, true));
    return true;
  }

  private adopt(
    connection: LogConnection,
    objects: ObjectTable,
    id: number,
    name: string,
    mustLive: boolean,
  ): void {
    const object = objects.get(id);
    if (id === 1 || (object?.interface === name && !(mustLive && object.destroyed))) return;
    this.records.push({
      type: 'adopt',
      timeMs: connection.lastMs,
      client: connection.id,
      id,
      interface: detached(name),
    });
  }

  private record({ text, stamp, head, close }: LogLine, connection: LogConnection): SessionRecord {
    const { spec, view, size, fds } = this.call;
    const { id: client, lastMs: timeMs, origin } = connection;
    const direction = spec?.direction ?? directionOf(head, origin.byCompositor);
    if (spec && size <= MAX_MESSAGE_BYTES)
      return { type: 'messages', timeMs, client, direction, view, start: 0, end: size, fds };
    const args = detached(clip(text.slice(stamp.end + head.length, close), MAX_UNDECODED_LENGTH));
    return { type: 'text', timeMs, client, direction, id: head.id, name: head.name, text: args };
  }
}

function directionOf({ sent }: MessageHead, byCompositor: boolean): Direction {
  return sent === byCompositor ? 'event' : 'request';
}
