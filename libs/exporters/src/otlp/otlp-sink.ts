import type { Sink, SinkContext } from '@wlhax/core';
import {
  counted,
  formatCounts,
  isExchange,
  type Client,
  type Exchange,
  type Frame,
  type ModelEvent,
  type Surface,
} from '@wlhax/model';
import { simulatedAt } from '@wlhax/report';
import { unixOrigin } from '../unix-origin';
import { createExporter } from './exporter';
import { RateCap } from './rate-cap';
import { SdkLog } from './sdk-log';
import { Services } from './services';
import { SpanQueue } from './span-queue';
import { startupTrace, type StartupEvents } from './startup-trace';
import { StepTraces } from './step-traces';
import {
  errorTrace,
  exchangeTrace,
  frameTrace,
  inputTrace,
  spanCount,
  type FrameEvents,
  type MeasuredEvent,
  type TracePlan,
} from './traces';
import { callerSpan, normalisedVariables, withVariables } from './variables';

const SMOOTH_FRAME_EVERY_MS = 1000;
/** How long a frame's trace waits for its presentation and release. */
const FRAME_WAIT_MS = 1000;
const EXIT_DEADLINE_MS = 2000;

export interface OtlpOptions {
  /** If undefined, the OTEL_* variables decide. */
  readonly url: string | undefined;
  readonly allFrames: boolean;
  readonly servicePerApp?: boolean;
  readonly version: string;
  /** Called for each event that a trace shows, once the collector has accepted the trace. */
  onExported?(event: MeasuredEvent, traceId: string, unixMs: number): void;
}

/** Chooses which events become traces. */
export class OtlpSink implements Sink {
  readonly name = 'traces';
  private session!: SinkContext;
  private queue!: SpanQueue;
  /** Traces per second, and per burst. Separate, so that a flood of one kind cannot crowd out a stutter. */
  private readonly caps = {
    roundtrip: new RateCap(100, 500),
    frame: new RateCap(500, 1000),
    rare: new RateCap(100, 500),
  };
  private readonly pendingFrames = new Map<Frame, FrameEvents>();
  private readonly startups = new WeakMap<Client, StartupEvents>();
  private readonly services = new Services();
  private steps!: StepTraces;
  private readonly lastSmoothMs = new WeakMap<Surface, number>();

  constructor(private readonly options: OtlpOptions) {}

  get dropped(): Readonly<Record<string, number>> {
    return this.queue.dropped;
  }

  async start(session: SinkContext): Promise<void> {
    const { url, version, onExported } = this.options;
    const originMs = unixOrigin(session);
    this.session = session;
    this.steps = new StepTraces(session.model);
    const notice = (text: string): void => session.notice(text);
    // If the SDK saw a log level in its variables, it would restore its own logger.
    const { OTEL_LOG_LEVEL: level, ...variables } = normalisedVariables(notice);
    const log = new SdkLog(level, notice);
    const { exporter, target } = await createExporter(url, variables);
    this.queue = withVariables(
      variables,
      () =>
        new SpanQueue({
          exporter,
          target,
          log,
          caller: callerSpan(notice),
          version,
          originMs,
          notice,
          onExported: ({ shows }, traceId) =>
            shows.forEach((event) => onExported?.(event, traceId, originMs() + event.timeMs)),
        }),
    );
  }

  event(event: ModelEvent): void {
    if (event.type === 'frame') this.consider(event);
    else if (event.type === 'presentation' || event.type === 'release') {
      const pending = event.frame && this.pendingFrames.get(event.frame);
      if (pending) Object.assign(pending, { [event.type]: event });
    } else if (event.type === 'tick') {
      this.sendFrames(({ timeMs }) => event.timeMs - timeMs >= FRAME_WAIT_MS);
      this.sendSteps(event.timeMs);
    } else if (event.type === 'disconnect') this.sendFrames(({ client }) => client === event.client);
    else if (event.type === 'protocol-error') this.send(this.caps.rare, errorTrace(event));
    else if (isExchange(event)) this.exchange(event);
  }

  ready(): Promise<unknown> | undefined {
    return this.queue.catchUp();
  }

  async stop(): Promise<void> {
    this.sendSteps(Infinity);
    await this.queue.stop(EXIT_DEADLINE_MS);
    const { rate_cap, queue_full, export_failed } = this.queue.dropped;
    const total = rate_cap + queue_full + export_failed;
    const causes = formatCounts({
      'over the rate cap': rate_cap,
      'with the queue full': queue_full,
      'not taken by the collector': export_failed,
    });
    if (total > 0) this.session.notice(`${counted(total, 'span')} dropped: ${causes}.`);
  }

  private startupOf(client: Client): StartupEvents {
    const events = this.startups.get(client) ?? {};
    this.startups.set(client, events);
    return events;
  }

  private exchange(exchange: Exchange): void {
    const { type, client } = exchange;
    if (exchange.askedMs !== undefined) this.startupOf(client).configure ??= exchange;
    const plan =
      type === 'startup' ? startupTrace(exchange, this.startupOf(client)) : exchangeTrace(exchange);
    this.send(type === 'roundtrip' ? this.caps.roundtrip : this.caps.rare, plan);
  }

  private sendSteps(nowMs: number): void {
    for (const plan of this.steps.takeFinished(nowMs)) this.enqueue(plan);
  }

  private consider(frame: Frame): void {
    if (frame.record.sequence === 1) this.startupOf(frame.client).frame ??= frame;
    const { surface, timeMs, record } = frame;
    const { late, input } = record;
    const sampled =
      this.options.allFrames ||
      this.steps.at(timeMs) !== undefined ||
      timeMs - (this.lastSmoothMs.get(surface) ?? -Infinity) >= SMOOTH_FRAME_EVERY_MS;
    // Motion, scrolling and touch come with every frame.
    if (input && (sampled || input.why || input.kind === 'key' || input.kind === 'button')) {
      const plan = inputTrace(frame);
      if (plan) this.send(input.why ? this.caps.rare : this.caps.frame, plan);
    }
    if (!late && !sampled) return;
    if (!late) this.lastSmoothMs.set(surface, timeMs);
    if ((late ? this.caps.rare : this.caps.frame).admits(timeMs)) this.pendingFrames.set(frame, { frame });
    else this.queue.dropped.rate_cap += spanCount(frameTrace({ frame }));
  }

  private sendFrames(due: (frame: Frame) => boolean): void {
    for (const [frame, pending] of this.pendingFrames) {
      if (due(frame) && this.pendingFrames.delete(frame)) this.enqueue(frameTrace(pending));
    }
  }

  private enqueue(plan: TracePlan): void {
    const steps = this.session.model.simulated;
    const [simulated, idle] = [
      simulatedAt(steps, plan.endMs),
      simulatedAt(steps, plan.endMs, 'no effect'),
    ].map((names) => names.join(' ') || undefined);
    const whole = { ...plan, common: { ...plan.common, simulated, simulated_no_effect: idle } };
    if (!this.steps.adopt(whole))
      this.queue.send(this.options.servicePerApp ? this.services.assign(whole) : whole);
  }

  private send(cap: RateCap, plan: TracePlan): void {
    if (cap.admits(plan.endMs)) this.enqueue(plan);
    else this.queue.dropped.rate_cap += spanCount(plan);
  }
}
