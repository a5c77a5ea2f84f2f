import type { Client } from '../../state/client';
import { thousandths } from '../../units';
import type { Side } from '../frame';
import { activityIn, type Activity } from './thread-activity';
import type { CpuReading, ThreadSample, ThreadsRecord } from './thread-facts';
import { polls, sleepOf } from './thread-sleep';
import { sustainedActivityIn, type SustainedActivity } from './thread-sustained';

export type { Activity, ThreadActivity } from './thread-activity';
export type { SustainedActivity } from './thread-sustained';
export type * from './thread-facts';

/** Per client. A frame is classified within seconds, and a hang adds one sample a second. */
const MAX_SAMPLES = 512;
const MAX_CLIENTS = 512;
const MAX_CACHED = 16;
/** A longer reading mostly covers time without frames. */
const MAX_DRAWING_READING_MS = 1500;
const RECENT_MS = 900;
const COMMON_REFRESH_MS = 1000 / 60;

const FIELD = { client: 'app', compositor: 'compositor' } as const;

/** CPU time of a side's processes, divided by the frames of that time. */
export interface CpuUse {
  readonly perFrameMs: number | undefined;
  /** Over about the last second; 1 is a whole core. */
  readonly recentShare: number | undefined;
  readonly totalMs: number;
}

export interface ThreadEvidence {
  add(record: ThreadsRecord): void;
  /** Whether samples up to that time may still arrive. */
  pending(client: Client, untilMs: number): boolean;
  /**
   * Undefined if too little was sampled.
   * @param toMs May be the present, for a frame that is still overdue.
   * @param enoughMs This much CPU time makes the frame late by itself.
   */
  activity(client: Client, side: Side, fromMs: number, toMs: number, enoughMs?: number): Activity | undefined;
  /** For a span of many frames, none of which need have been overdue. */
  sustained(client: Client, side: Side, fromMs: number, toMs: number): SustainedActivity | undefined;
  /**
   * A lower bound on how long an event stayed unread in the app's socket. Undefined if no sample shows it.
   * @param nextSentMs When the app was sent its next event. From then on, unread data may be that event.
   */
  unreadMs(client: Client, sentMs: number, untilMs: number, nextSentMs?: number): number | undefined;
  /**
   * The time of the last sample. Undefined if that sample found a busy or blocked side, which is worth sampling
   * further.
   */
  settledMs(client: Client): number | undefined;
  /** Still available after the client has ended. */
  cpu(client: Client, side: Side): CpuUse | undefined;
  /** Call when the client has ended, and its last frame has been classified. */
  forget(client: Client): void;
}

class CpuAccount implements CpuUse {
  recentShare: number | undefined;
  totalMs = 0;
  private drawingMs = 0;
  private frames = 0;
  private before:
    { readonly timeMs: number; readonly durationMs: number; readonly usedMs: number } | undefined;

  get perFrameMs(): number | undefined {
    return this.frames > 0 ? thousandths(this.drawingMs / this.frames) : undefined;
  }

  add({ sinceMs, timeMs, cpu: { frames } }: CpuReading, usedMs: number): void {
    const durationMs = timeMs - sinceMs;
    const before = durationMs < RECENT_MS && this.before?.timeMs === sinceMs ? this.before : undefined;
    this.recentShare = thousandths(
      (usedMs + (before?.usedMs ?? 0)) / (durationMs + (before?.durationMs ?? 0)),
    );
    this.before = { timeMs, durationMs, usedMs };
    this.totalMs = thousandths(this.totalMs + usedMs);
    if (frames === 0 || durationMs > MAX_DRAWING_READING_MS) return;
    this.drawingMs += usedMs;
    this.frames += frames;
  }
}

interface ClientSamples {
  readonly samples: ThreadSample[];
  /** Earlier samples have been dropped. */
  keptFromMs: number;
  /** Results since the last sample. Several rules query the same span, and so do surfaces that were late together. */
  readonly cache: Map<string, Activity | undefined>;
  readonly cpu: Partial<Record<Side, CpuAccount>>;
}

class Threads implements ThreadEvidence {
  /** By client id, least recently updated first. */
  private readonly open = new Map<number, ClientSamples>();
  private readonly ended = new WeakMap<Client, ClientSamples['cpu']>();

  constructor(private readonly measured: { readonly fromMs: number }) {}

  add(record: ThreadsRecord): void {
    const { open } = this;
    const stored: ClientSamples = open.get(record.client) ?? {
      samples: [],
      keptFromMs: -Infinity,
      cache: new Map(),
      cpu: {},
    };
    open.delete(record.client);
    if (open.set(record.client, stored).size > MAX_CLIENTS) open.delete(open.keys().next().value as number);
    const { samples, cpu } = stored;
    if (!record.cpu) {
      stored.cache.clear();
      if (samples.push(record) <= MAX_SAMPLES) return;
      samples.shift();
      stored.keptFromMs = samples[0].timeMs;
    } else if (record.sinceMs >= this.measured.fromMs && record.timeMs > record.sinceMs) {
      const { appMs, compositorMs } = record.cpu;
      if (appMs !== undefined) (cpu.client ??= new CpuAccount()).add(record, appMs);
      if (compositorMs !== undefined) (cpu.compositor ??= new CpuAccount()).add(record, compositorMs);
    }
  }

  pending(client: Client, untilMs: number): boolean {
    const last = this.open.get(client.id)?.samples.at(-1);
    return last?.dueMs !== undefined && last.timeMs < untilMs;
  }

  activity(
    client: Client,
    side: Side,
    fromMs: number,
    toMs: number,
    enoughMs = COMMON_REFRESH_MS,
  ): Activity | undefined {
    const stored = this.open.get(client.id);
    if (!stored || toMs <= fromMs) return undefined;
    const { samples, keptFromMs, cache } = stored;
    const key = `${side} ${fromMs} ${toMs} ${enoughMs}`;
    if (cache.has(key)) return cache.get(key);
    const activity = activityIn(samples, FIELD[side], Math.max(fromMs, keptFromMs), toMs, enoughMs);
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(key, activity);
    return activity;
  }

  sustained(client: Client, side: Side, fromMs: number, toMs: number): SustainedActivity | undefined {
    return sustainedActivityIn(this.open.get(client.id)?.samples ?? [], FIELD[side], fromMs, toMs);
  }

  unreadMs(client: Client, sentMs: number, untilMs: number, nextSentMs = untilMs): number | undefined {
    let unreadMs: number | undefined;
    for (const { sinceMs, timeMs, app } of this.open.get(client.id)?.samples ?? []) {
      if (timeMs <= sentMs || !app) continue;
      const slept =
        sinceMs - sentMs <= (unreadMs ?? 0) &&
        app.threads.every(({ turns, state }) => turns === 0 && state !== 'R');
      if (timeMs > untilMs) break;
      if (!app.unread) return unreadMs ?? 0;
      if (timeMs > nextSentMs && !slept) break;
      unreadMs = timeMs - sentMs;
    }
    return unreadMs && thousandths(unreadMs);
  }

  settledMs(client: Client): number | undefined {
    const last = this.open.get(client.id)?.samples.at(-1);
    if (!last) return undefined;
    const [app, compositor] = [last.app, last.compositor].map((side) =>
      side ? sleepOf(side, ({ turns }) => polls(turns, last.timeMs - last.sinceMs))?.cause : 'unknown',
    );
    const busy = last.app?.threads.some(({ state }) => state === 'R');
    const quiet = (cause: string | undefined): boolean => cause === 'rest' || cause === 'unknown';
    // A compositor that runs may be drawing other windows.
    const serving = quiet(compositor ?? 'rest') && !last.compositor?.unread;
    return quiet(app) && !busy && serving ? last.timeMs : undefined;
  }

  cpu(client: Client, side: Side): CpuUse | undefined {
    const account = (this.ended.get(client) ?? this.open.get(client.id)?.cpu)?.[side];
    if (!account) return undefined;
    const { perFrameMs, recentShare, totalMs } = account;
    return { perFrameMs, recentShare: client.endedMs === undefined ? recentShare : undefined, totalMs };
  }

  forget(client: Client): void {
    const stored = this.open.get(client.id);
    if (stored && !this.ended.has(client)) this.ended.set(client, stored.cpu);
    this.open.delete(client.id);
  }
}

/** @param measured CPU time from before its `fromMs` is left out. */
export function threadEvidence(measured: { readonly fromMs: number } = { fromMs: 0 }): ThreadEvidence {
  return new Threads(measured);
}
