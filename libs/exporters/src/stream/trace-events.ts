/** The Trace Event Format of Chromium, which Perfetto and the Firefox Profiler read. docs/reports.md lists the tracks. */
import type { SinkContext } from '@wlhax/core';
import {
  formatMs,
  isExchange,
  phasesOf,
  verdictSentence,
  type Client,
  type Frame,
  type LateFrame,
  type ModelEvent,
  type Surface,
} from '@wlhax/model';
import { effectText } from '@wlhax/report';
import { clip, formatMessage, objectName, printable } from '@wlhax/wire';
import {
  afterCommit,
  exchangeSpan,
  frameAttributes,
  inputSpan,
  phaseSpans,
  type Attributes,
  type SpanPlan,
} from '../otlp/traces';
import type { StreamFormat } from './streamed-file';

/** Trace viewers treat a thread whose id equals a process id as that process's main thread. */
const FIRST_THREAD_ID = 10_000_000;
const MAX_MESSAGE_LENGTH = 256;

interface Lane {
  /** In microseconds: where its last slice ended. */
  freeFrom: number;
}

interface Track {
  readonly pid: number;
  readonly tid: number;
  readonly lane: Lane;
}

interface TraceEvent {
  readonly ph: 'X' | 'b' | 'e' | 'i' | 'C' | 'M';
  readonly name: string;
  readonly ts: number;
  readonly dur?: number;
  readonly id?: number;
  readonly s?: 't' | 'g';
  /** The Firefox Profiler shows only the one named `detail`. */
  readonly args?: object;
}

const WHOLE_RUN = { pid: 0, tid: 0 };

const micros = (timeMs: number): number => Math.round(timeMs * 1000);

/** Each connection is a process, with a thread for itself and two for each surface. */
export class TraceEvents implements StreamFormat {
  readonly name = 'trace';
  readonly item = 'event';
  readonly head: string;
  private text = '';
  private separator = '\n';
  private nextThreadId = FIRST_THREAD_ID;
  private nextAsyncId = 1;
  private readonly threads = new WeakMap<Client | Surface, Map<string, Track>>();
  /** The name last written for each process and thread. */
  private names = new WeakMap<Client | Surface, Map<string, string>>();

  constructor(version: string) {
    this.head = `{"otherData":${JSON.stringify({ producer: 'wlhax', version })},"displayTimeUnit":"ms","traceEvents":[`;
  }

  textOf(event: ModelEvent): string {
    this.text = '';
    if (event.type === 'tick') return '';
    const { client, timeMs } = event;
    if (event.type === 'frame') this.frame(event);
    else if (event.type === 'release') {
      const attributes = { surface: event.frame?.surface.id, frame: event.frame?.record.sequence };
      this.overlapping(client, {
        name: 'buffer held',
        startMs: timeMs - event.heldMs,
        endMs: timeMs,
        attributes,
      });
    } else if (isExchange(event)) this.overlapping(client, exchangeSpan(event));
    else if (event.type === 'finding') {
      const { rule, severity, message, advice } = event.finding;
      this.instant(this.own(client), `${severity}: ${rule}`, timeMs, { detail: message, advice });
    } else if (event.type === 'hang') {
      const { surface, sinceMs } = event;
      const detail = `No frame for ${formatMs(timeMs - sinceMs)}. ${verdictSentence(event, { escape: printable })}`;
      this.instant(this.track(client, surface, 'commits'), 'hang', timeMs, { detail });
    } else if (event.type === 'incomplete')
      this.instant(this.own(client), 'incomplete', timeMs, { detail: event.reason });
    else if (event.type === 'disconnect')
      this.instant(this.own(client), 'disconnect', timeMs, { detail: client.ending?.reason });
    return this.text;
  }

  /** The dropped text may have held a name, so write the names again. */
  dropped(): void {
    this.names = new WeakMap();
  }

  tail({ notes, model }: SinkContext, dropped: number): string {
    const { simulated, steps } = model;
    this.text = '';
    for (const { id, name, startMs, endMs = model.timeMs, error } of steps.all) {
      const common = { id, name: `step: ${name}` };
      this.add(WHOLE_RUN, { ...common, ph: 'b', ts: micros(startMs), args: error ? { error } : {} });
      this.add(WHOLE_RUN, { ...common, ph: 'e', ts: micros(endMs) });
    }
    for (const step of simulated) {
      const { what, off, timeMs } = step;
      const name = `${off ? 'no longer ' : ''}simulated: ${what}${effectText(step)}`;
      this.add(WHOLE_RUN, { ph: 'i', s: 'g', name, ts: micros(timeMs) });
    }
    return `${this.text}\n],"metadata":${JSON.stringify({ notes, dropped, simulated })}}\n`;
  }

  private frame(frame: Frame): void {
    const { client, surface, timeMs, record } = frame;
    const { intervalMs, pauseMs, shownMs, shownIntervalMs, late } = record;
    const commits = this.track(client, surface, 'commits');
    const attributes = frameAttributes(frame);
    const brief = { surface: surface.id, frame: record.sequence };
    const phases = phasesOf(record);
    if (pauseMs !== undefined)
      this.slice(commits, {
        name: 'pause',
        startMs: timeMs - pauseMs,
        endMs: timeMs,
        attributes: { reason: record.notLateReason },
      });
    if (intervalMs) {
      const children = phaseSpans(phases.filter((phase) => !afterCommit(phase)));
      this.slice(commits, {
        name: 'frame',
        startMs: timeMs - intervalMs,
        endMs: timeMs,
        attributes,
        children,
      });
    } else this.instant(commits, 'frame', timeMs, attributes);
    if (intervalMs !== undefined) {
      const name = `${objectName(surface.object)} interval`;
      this.add(commits, { ph: 'C', name, ts: micros(timeMs), args: { ms: intervalMs } });
    }
    for (const span of phaseSpans(phases.filter(afterCommit)))
      this.overlapping(client, { ...span, attributes: brief });
    if (shownMs !== undefined && shownIntervalMs !== undefined) {
      const shown = {
        name: 'shown interval',
        startMs: shownMs - shownIntervalMs,
        endMs: shownMs,
        attributes: brief,
      };
      this.slice(this.track(client, surface, 'screen'), shown);
    }
    if (record.discarded) this.instant(this.track(client, surface, 'screen'), 'discarded', timeMs, brief);
    const input = inputSpan(frame);
    if (input) this.overlapping(client, input);
    if (late) this.late(frame, late, { ...brief, ...attributes });
  }

  private late(frame: Frame, { blame, cause, startMs, intervalMs }: LateFrame, attributes: Attributes): void {
    const { client } = frame;
    const detail = ['surface', 'frame', 'reason', 'thread', 'waiting_in', 'function']
      .flatMap((key) => (attributes[key] === undefined ? [] : `${key} ${attributes[key]}`))
      .join(', ');
    this.overlapping(client, {
      name: `late: ${blame}${cause === 'unknown' ? '' : `, ${cause}`}`,
      startMs,
      endMs: startMs + intervalMs,
      attributes: { ...attributes, detail },
    });
    for (const message of frame.messages) {
      const name = printable(`${message.object.interface}.${message.spec.name}`);
      this.instant(this.own(client), name, message.timeMs, {
        detail: clip(formatMessage(message), MAX_MESSAGE_LENGTH),
      });
    }
  }

  /** Perfetto drops a slice that overlaps its neighbour or its parent's end, if only by a rounded microsecond. */
  private slice(track: Track, span: SpanPlan, within: Lane = track.lane, limit = Infinity): void {
    const { name, startMs, endMs, attributes, children = [] } = span;
    const [ts, end] = [Math.max(within.freeFrom, micros(startMs)), Math.min(limit, micros(endMs))];
    if (end < ts) return;
    this.add(track, { ph: 'X', name, ts, dur: end - ts, args: attributes });
    within.freeFrom = end;
    const inside = { freeFrom: ts };
    for (const child of children) this.slice(track, child, inside, end);
  }

  /** An async span, which may overlap others of its kind. */
  private overlapping(client: Client, { name, startMs, endMs, attributes }: SpanPlan): void {
    const [track, id] = [this.own(client), this.nextAsyncId++];
    this.add(track, { ph: 'b', name, id, ts: micros(startMs), args: attributes });
    this.add(track, { ph: 'e', name, id, ts: micros(endMs) });
  }

  private instant(track: Track, name: string, timeMs: number, args: object): void {
    this.add(track, { ph: 'i', s: 't', name, ts: micros(timeMs), args });
  }

  private own(client: Client): Track {
    return this.track(client, undefined, 'connection');
  }

  /** Also names the track and its process. Some viewers keep a process's first name, so that waits for the app id. */
  private track(client: Client, surface: Surface | undefined, kind: string): Track {
    const owner = surface ?? client;
    const threads = this.threads.get(owner) ?? new Map<string, Track>();
    const track = threads.get(kind) ?? { pid: client.id, tid: this.nextThreadId++, lane: { freeFrom: 0 } };
    this.threads.set(owner, threads.set(kind, track));
    const { app, appId, pid, frames, endedMs } = client;
    if (appId !== undefined || frames > 0 || endedMs !== undefined)
      this.setName(track, client, 'process_name', '', pid ? `${app} (pid ${pid})` : app);
    const prefix = surface ? `${objectName(surface.object)} ${surface.role} ` : '';
    this.setName(track, owner, 'thread_name', kind, prefix + kind);
    return track;
  }

  private setName(track: Track, owner: Client | Surface, what: string, key: string, name: string): void {
    const names = this.names.get(owner) ?? new Map<string, string>();
    if (names.get(key) === name) return;
    this.names.set(owner, names.set(key, name));
    this.add(track, { ph: 'M', name: what, ts: 0, args: { name: printable(name) } });
  }

  private add({ pid, tid }: Omit<Track, 'lane'>, event: TraceEvent): void {
    const cat = event.ph === 'M' ? '__metadata' : 'wlhax';
    this.text += this.separator + JSON.stringify({ ...event, cat, pid, tid, args: event.args ?? {} });
    this.separator = ',\n';
  }
}
