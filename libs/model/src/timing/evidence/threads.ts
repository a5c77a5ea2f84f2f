import type { Client } from '../../state/client';
import { thousandths } from '../../units';
import type { Side } from '../frame';
import { activityIn, type Activity } from './thread-activity';
import type { CpuReading, ThreadSample, ThreadsRecord } from './thread-facts';
import { polls, sleepOf } from './thread-sleep';
import { steadyIn, type Steady } from './thread-steady';

export type { Activity, ThreadActivity } from './thread-activity';
export type { Steady } from './thread-steady';
export type * from './thread-facts';

/** Of one client. A frame is judged within seconds, and a hang gets one a second. */
const MAX_SAMPLES = 512;
const MAX_CLIENTS = 512;
const MAX_ANSWERS = 16;
/** A longer reading is mostly of a time without frames. */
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
  /** Samples up to that time may still come. */
  pending(client: Client, untilMs: number): boolean;
  /**
   * Undefined where too little was sampled.
   * @param toMs May be now, for a frame that is still owed.
   * @param enoughMs So much CPU time makes the frame late by itself.
   */
  activity(client: Client, side: Side, fromMs: number, toMs: number, enoughMs?: number): Activity | undefined;
  /** For a span of many frames, none of which need have been overdue. */
  steady(client: Client, side: Side, fromMs: number, toMs: number): Steady | undefined;
  /**
   * For how long, at least, an event lay unread in the app's socket. Undefined if no sample tells.
   * @param nextSentMs When the app was sent its next event: from then on, what lies unread may be that one.
   */
  unreadMs(client: Client, sentMs: number, untilMs: number, nextSentMs?: number): number | undefined;
  /** The time of the last sample, unless that found something which is worth watching. */
  settledMs(client: Client): number | undefined;
  /** It stays after the client has ended. */
  cpu(client: Client, side: Side): CpuUse | undefined;
  /** The client has ended, and its last frame was judged. */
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

interface Dossier {
  readonly samples: ThreadSample[];
  /** What came before this has been dropped. */
  keptFromMs: number;
  /** Since the last sample. Several rules ask about the same span, and so do surfaces that were late together. */
  readonly answers: Map<string, Activity | undefined>;
  readonly cpu: Partial<Record<Side, CpuAccount>>;
}

class Threads implements ThreadEvidence {
  /** By client id; the one that was last heard of comes last. */
  private readonly open = new Map<number, Dossier>();
  private readonly ended = new WeakMap<Client, Dossier['cpu']>();

  constructor(private readonly measured: { readonly fromMs: number }) {}

  add(record: ThreadsRecord): void {
    const { open } = this;
    const dossier: Dossier = open.get(record.client) ?? {
      samples: [],
      keptFromMs: -Infinity,
      answers: new Map(),
      cpu: {},
    };
    open.delete(record.client);
    if (open.set(record.client, dossier).size > MAX_CLIENTS) open.delete(open.keys().next().value as number);
    const { samples, cpu } = dossier;
    if (!record.cpu) {
      dossier.answers.clear();
      if (samples.push(record) <= MAX_SAMPLES) return;
      samples.shift();
      dossier.keptFromMs = samples[0].timeMs;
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
    const dossier = this.open.get(client.id);
    if (!dossier || toMs <= fromMs) return undefined;
    const { samples, keptFromMs, answers } = dossier;
    const question = `${side} ${fromMs} ${toMs} ${enoughMs}`;
    if (answers.has(question)) return answers.get(question);
    const activity = activityIn(samples, FIELD[side], Math.max(fromMs, keptFromMs), toMs, enoughMs);
    if (answers.size >= MAX_ANSWERS) answers.clear();
    answers.set(question, activity);
    return activity;
  }

  steady(client: Client, side: Side, fromMs: number, toMs: number): Steady | undefined {
    return steadyIn(this.open.get(client.id)?.samples ?? [], FIELD[side], fromMs, toMs);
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
    const dossier = this.open.get(client.id);
    if (dossier && !this.ended.has(client)) this.ended.set(client, dossier.cpu);
    this.open.delete(client.id);
  }
}

/** @param measured CPU time from before its `fromMs` is left out. */
export function threadEvidence(measured: { readonly fromMs: number } = { fromMs: 0 }): ThreadEvidence {
  return new Threads(measured);
}
