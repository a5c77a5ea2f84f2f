import { isExchange, type Client, type ModelEvent } from '@wlhax/model';
import { Histogram } from 'prom-client';
import type { Measured } from '../otlp/traces';
import type { GroupContext, MetricGroup } from './group';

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
const GAP_BUCKETS = inSeconds([10, 20, 40, 60, 100, 150, 250, 500, 1000, 2500, 5000, 10_000, 60_000]);
const STARTUP_BUCKETS = inSeconds([5, 10, 25, 50, 100, 150, 250, 500, 750, 1000, 2500, 5000, 10_000]);

/** Observations of a client that has no app id yet wait for one until the next scrape, up to this many. */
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
  startup: ['startup', 'From connecting to the first frame.', STARTUP_BUCKETS],
} as const;

type Key = keyof typeof HISTOGRAMS;

const BY_ROLE: readonly Key[] = [
  'interval',
  'shown',
  'stutter',
  'pause',
  'gpu',
  'wait',
  'clientTime',
  'latency',
];
/** `rate` cannot see a series' first step, and these may have no other. */
const FROM_ZERO: readonly Key[] = ['stutter', 'pause'];

interface Observations {
  readonly client: Client;
  readonly role?: string;
  readonly valuesMs: Partial<Record<Key, number>>;
}

interface Exemplar {
  readonly labelSet: object;
  timestamp: number;
}

/** The parts of prom-client's histogram that its typings leave out. */
interface ExemplarAccess {
  updateExemplar(labels: object, value: number, labelSet: object): void;
  getForPromString(): Promise<{ values: { exemplar?: Exemplar | null }[] }>;
}

function observationsOf(event: Measured): Observations | undefined {
  if (event.type === 'input-shown') return undefined;
  if (event.type === 'frame') {
    const { record } = event;
    const valuesMs = {
      interval: record.intervalMs,
      shown: record.shownIntervalMs,
      stutter: record.late?.intervalMs,
      pause: record.pauseMs,
      gpu: record.gpuWaitMs,
      wait: record.compositorWaitMs,
      clientTime: record.clientTimeMs,
    };
    return { client: event.client, role: event.surface.role, valuesMs };
  }
  if (event.type === 'presentation')
    return { client: event.client, role: event.frame.surface.role, valuesMs: { latency: event.latencyMs } };
  if (event.type === 'release') return { client: event.client, valuesMs: { hold: event.heldMs } };
  return isExchange(event) && event.answered
    ? { client: event.client, valuesMs: { [event.type]: event.durationMs } }
    : undefined;
}

/** The histograms, and their exemplars. */
export class Timings implements MetricGroup {
  private readonly histograms = {} as Record<Key, Histogram & ExemplarAccess>;
  private readonly series = new Set<string>();
  private readonly deferred = new Map<Client, Observations[]>();
  private readonly exemplarTimes = new WeakMap<object, number>();

  constructor(private readonly context: GroupContext) {
    for (const key of Object.keys(HISTOGRAMS) as Key[]) {
      const [name, help, buckets] = HISTOGRAMS[key];
      const labelNames = BY_ROLE.includes(key) ? ['app', 'role'] : ['app'];
      const options = {
        name: `wlhax_${name}_seconds`,
        help,
        buckets: [...buckets],
        labelNames,
        enableExemplars: true,
      };
      const histogram = new Histogram({ ...options, registers: [context.registry] }) as Histogram &
        ExemplarAccess;
      this.histograms[key] = histogram;
      this.backdateExemplars(histogram);
    }
  }

  event(event: ModelEvent): void {
    if (event.type === 'disconnect') this.flush(event.client);
    const observations = observationsOf(event);
    if (!observations) return;
    const { client } = observations;
    if (client.appId !== undefined || client.frames > 0) return this.observe(observations);
    const waiting = this.deferred.get(client) ?? [];
    this.deferred.set(client, waiting);
    if (waiting.push(observations) >= MAX_DEFERRED) this.flush(client);
  }

  collect(): void {
    for (const client of this.deferred.keys()) this.flush(client);
    for (const client of this.context.session.model.open.values()) {
      const valuesMs = Object.fromEntries(FROM_ZERO.map((key) => [key, 0]));
      for (const [role, { frames }] of client.tallies) {
        if (frames === 0) continue;
        this.each({ client, role, valuesMs }, (key, labels, _, series) => {
          if (!this.series.has(series)) this.histograms[key].zero(labels);
          this.series.add(series);
        });
      }
    }
  }

  /** Links what the event added to the histograms with a trace that the collector has taken. */
  exemplify(event: Measured, traceId: string, unixMs: number): void {
    const observations = observationsOf(event);
    if (!observations) return;
    this.flush(observations.client);
    const verdict = event.type === 'frame' &&
      event.record.late && { blame: event.record.late.blame, cause: event.record.late.cause };
    this.each(observations, (key, labels, value, series) => {
      const labelSet = { trace_id: traceId, ...(key === 'stutter' && verdict) };
      this.exemplarTimes.set(labelSet, Math.round(unixMs) / 1000);
      if (this.series.has(series)) this.histograms[key].updateExemplar(labels, value, labelSet);
    });
  }

  /** prom-client stamps an exemplar when it is set, which here is seconds after the frame. */
  private backdateExemplars(histogram: ExemplarAccess): void {
    const original = histogram.getForPromString.bind(histogram);
    histogram.getForPromString = async () => {
      const data = await original();
      for (const { exemplar } of data.values) {
        if (exemplar) exemplar.timestamp = this.exemplarTimes.get(exemplar.labelSet) ?? exemplar.timestamp;
      }
      return data;
    };
  }

  private flush(client: Client): void {
    for (const observations of this.deferred.get(client) ?? []) this.observe(observations);
    this.deferred.delete(client);
  }

  private observe(observations: Observations): void {
    this.each(observations, (key, labels, value, series) => {
      this.series.add(series);
      this.histograms[key].observe({ labels, value });
    });
  }

  private each(
    { client, role, valuesMs }: Observations,
    visit: (key: Key, labels: Record<string, string>, seconds: number, series: string) => void,
  ): void {
    const app = this.context.apps.of(client);
    const labels: Record<string, string> = role === undefined ? { app } : { app, role };
    for (const key of Object.keys(valuesMs) as Key[]) {
      const valueMs = valuesMs[key];
      if (valueMs !== undefined)
        visit(key, labels, Math.round(valueMs * 1000) / 1e6, `${key} ${role} ${app}`);
    }
  }
}
