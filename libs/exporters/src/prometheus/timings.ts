import { isExchange, type Client, type Frame, type ModelEvent } from '@wlhax/model';
import type { MeasuredEvent } from '../otlp/traces';
import type { GroupContext, MetricGroup } from './group';
import { Histogram, type Labels, type HistogramSeries } from './histogram';

const inSeconds = (milliseconds: readonly number[]): number[] =>
  milliseconds.map((ms) => Number((ms / 1000).toPrecision(6)));

/** A narrow bucket around the period of 240, 144, 120, 90, 72, 60, 40 and 30 Hz; a missed refresh lands in another. */
const FRAME_BUCKETS = inSeconds([
  0.25, 0.5, 1, 2, 3, 3.8, 4.6, 5.5, 6.4, 7.5, 9, 10.5, 12, 13.2, 14.6, 16, 17.4, 19, 22, 24, 26, 29, 32, 35,
  40, 45, 55, 70, 85, 100, 150, 250, 500, 1000, 2500,
]);
const LATENCY_BUCKETS = inSeconds([
  0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1, 2.5, 5, 10, 17.5, 25, 35, 50, 100, 250, 500, 1000, 2500,
]);
const INPUT_BUCKETS = inSeconds([
  2.5, 5, 10, 15, 20, 25, 30, 35, 42, 50, 60, 75, 100, 150, 250, 500, 1000, 2500, 10_000,
]);
const GAP_BUCKETS = inSeconds([10, 20, 40, 60, 100, 150, 250, 500, 1000, 2500, 5000, 10_000, 60_000]);
const STARTUP_BUCKETS = inSeconds([5, 10, 25, 50, 100, 150, 250, 500, 750, 1000, 2500, 5000, 10_000]);

/**
 * Observations of a client that has no app id yet are deferred until it has one or the next scrape, up to this many.
 */
const MAX_DEFERRED = 64;

const HISTOGRAMS = {
  interval: ['frame_interval', 'Time between the commits of two frames, without pauses.', FRAME_BUCKETS],
  shown: ['shown_interval', 'Time between two frames on the screen, without pauses.', FRAME_BUCKETS],
  stutter: ['stutter_duration', 'How long the picture stayed before a late frame.', GAP_BUCKETS],
  pause: ['pause', 'Gaps in an animation in which the client had nothing to draw.', GAP_BUCKETS],
  gpu: ['gpu_wait', 'From a commit until the fence of its buffer signalled.', FRAME_BUCKETS],
  wait: ['compositor_wait', 'Part of a frame interval spent waiting for the compositor.', FRAME_BUCKETS],
  clientTime: [
    'client_time',
    'The rest of a frame interval, in which the client was free to commit.',
    FRAME_BUCKETS,
  ],
  latency: ['present_latency', 'From a commit until it was shown, by presentation feedback.', FRAME_BUCKETS],
  hold: ['buffer_hold', 'From the commit of a buffer to its release.', LATENCY_BUCKETS],
  roundtrip: ['roundtrip', 'From wl_display.sync to its answer.', LATENCY_BUCKETS],
  configure: ['configure_to_commit', 'From a configure to the commit after its ack.', LATENCY_BUCKETS],
  ping: ['ping', 'From a ping to its pong.', LATENCY_BUCKETS],
  input: ['input_to_commit', 'From input to the next frame of the focused window.', LATENCY_BUCKETS],
  inputShown: ['input_to_screen', 'From input until the frame that followed it was shown.', INPUT_BUCKETS],
  startup: ['startup', 'From connecting to the first frame.', STARTUP_BUCKETS],
} as const;

type Key = keyof typeof HISTOGRAMS;

/** Created at zero, because `rate` cannot see a series' first increase, and these may have no other. */
const FROM_ZERO: readonly Key[] = ['stutter', 'pause'];

interface Observations {
  readonly client: Client;
  /** Besides `app`. */
  readonly labels?: Labels;
  readonly valuesMs: Partial<Record<Key, number>>;
}

const seconds = (valueMs: number): number => Math.round(valueMs * 1000) / 1e6;

function ofInput({ client, record: { input } }: Frame): Observations | undefined {
  if (input?.totalMs === undefined) return undefined;
  const labels = { input: input.kind, lower_bound: String(input.lowerBound === true) };
  return { client, labels, valuesMs: { inputShown: input.totalMs } };
}

function observationsOf(event: MeasuredEvent): Observations | undefined {
  if (event.type === 'frame') {
    const { client, surface, record } = event;
    const valuesMs = {
      interval: record.intervalMs,
      shown: record.shownIntervalMs,
      stutter: record.late?.intervalMs,
      pause: record.pauseMs,
      gpu: record.gpuWaitMs,
      wait: record.compositorWaitMs,
      clientTime: record.clientTimeMs,
    };
    return { client, labels: { role: surface.role }, valuesMs };
  }
  if (event.type === 'presentation') {
    const { client, frame, latencyMs } = event;
    return { client, labels: { role: frame.surface.role }, valuesMs: { latency: latencyMs } };
  }
  if (event.type === 'release') return { client: event.client, valuesMs: { hold: event.heldMs } };
  if (event.type === 'input-shown') return ofInput(event.frame);
  return isExchange(event) && event.answered
    ? { client: event.client, valuesMs: { [event.type]: event.durationMs } }
    : undefined;
}

/** The histograms, and their exemplars. */
export class Timings implements MetricGroup {
  private readonly histograms = {} as Record<Key, Histogram>;
  /** By their label values, so that a frame costs one lookup. */
  private readonly series = new Map<string, Partial<Record<Key, HistogramSeries>>>();
  private readonly deferred = new Map<Client, Observations[]>();

  constructor(private readonly context: GroupContext) {
    for (const [key, [name, help, buckets]] of Object.entries(HISTOGRAMS))
      this.histograms[key as Key] = new Histogram(`wlhax_${name}_seconds`, help, buckets);
  }

  event(event: ModelEvent): void {
    if (event.type === 'disconnect') this.flush(event.client);
    else if (event.type === 'frame') this.take(ofInput(event));
    this.take(observationsOf(event));
  }

  collect(): void {
    for (const client of this.deferred.keys()) this.flush(client);
    for (const client of this.context.session.model.open.values())
      for (const [role, { frames }] of client.roleCounts)
        for (const key of frames > 0 ? FROM_ZERO : [])
          this.histograms[key].series({ app: this.context.apps.of(client), role });
  }

  /** One for each histogram. */
  texts(openMetrics: boolean): string[] {
    return Object.values(this.histograms).map((histogram) => histogram.text(openMetrics));
  }

  /** Links the event's observations to a trace that the collector has accepted. */
  setExemplars(event: MeasuredEvent, traceId: string, unixMs: number): void {
    const observations = observationsOf(event);
    if (!observations) return;
    this.flush(observations.client);
    const late = event.type === 'frame' ? event.record.late : undefined;
    const [known, { valuesMs }] = [this.seriesOf(observations), observations];
    for (const [key, valueMs] of Object.entries(valuesMs) as [Key, number | undefined][]) {
      const labels = {
        trace_id: traceId,
        ...(key === 'stutter' && late && { blame: late.blame, cause: late.cause }),
      };
      if (valueMs !== undefined) known[key]?.setExemplar(seconds(valueMs), labels, Math.round(unixMs) / 1000);
    }
  }

  private take(observations: Observations | undefined): void {
    if (!observations) return;
    const { client } = observations;
    if (client.appId !== undefined || client.frames > 0) return this.observe(observations);
    const waiting = this.deferred.get(client) ?? [];
    this.deferred.set(client, waiting);
    if (waiting.push(observations) >= MAX_DEFERRED) this.flush(client);
  }

  private flush(client: Client): void {
    for (const observations of this.deferred.get(client) ?? []) this.observe(observations);
    this.deferred.delete(client);
  }

  private observe(observations: Observations): void {
    const { client, labels, valuesMs } = observations;
    const known = this.seriesOf(observations);
    for (const name in valuesMs) {
      const key = name as Key;
      const valueMs = valuesMs[key];
      if (valueMs === undefined) continue;
      known[key] ??= this.histograms[key].series({ app: this.context.apps.of(client), ...labels });
      known[key].observe(seconds(valueMs));
    }
  }

  private seriesOf({ client, labels }: Observations): Partial<Record<Key, HistogramSeries>> {
    let id = this.context.apps.of(client);
    for (const name in labels) id += `\n${labels[name]}`;
    let known = this.series.get(id);
    if (!known) this.series.set(id, (known = {}));
    return known;
  }
}
