import type { Session, Sink } from '@wlhax/core';
import { abi } from '@wlhax/core/sys';
import { counted, formatTally, isExchange, type Frame, type ModelEvent, type Surface } from '@wlhax/model';
import { simulatedAt } from '../report/words';
import { createExporter } from './exporter';
import { RateCap } from './rate-cap';
import { SdkLog } from './sdk-log';
import { SpanQueue } from './span-queue';
import {
  errorTrace,
  exchangeTrace,
  frameTrace,
  inputTrace,
  spanCount,
  type FrameStory,
  type Measured,
  type TracePlan,
} from './traces';
import { callerSpan, tidyVariables, underVariables } from './variables';

const SMOOTH_FRAME_EVERY_MS = 1000;
/** How long a frame's trace waits for its presentation and release. */
const STORY_MS = 1000;
const EXIT_DEADLINE_MS = 2000;

export interface OtlpOptions {
  /** Undefined leaves it to the OTEL_* variables. */
  readonly url: string | undefined;
  readonly allFrames: boolean;
  readonly version: string;
  /** For each event that a trace shows, once the collector has taken the trace. */
  onExported?(event: Measured, traceId: string, unixMs: number): void;
}

/** Chooses what becomes a trace. */
export class OtlpSink implements Sink {
  readonly name = 'traces';
  private session!: Session;
  private queue!: SpanQueue;
  /** Traces a second, and in a burst. Apart, so that a flood of one kind cannot crowd out a stutter. */
  private readonly caps = {
    roundtrip: new RateCap(100, 500),
    frame: new RateCap(500, 1000),
    rare: new RateCap(100, 500),
  };
  private readonly stories = new Map<Frame, FrameStory>();
  private readonly lastSmoothMs = new WeakMap<Surface, number>();

  constructor(private readonly options: OtlpOptions) {}

  get dropped(): Readonly<Record<string, number>> {
    return this.queue.dropped;
  }

  async start(session: Session): Promise<void> {
    const { url, version, onExported } = this.options;
    const { startedAtMs = Date.now() } = session.source.info;
    // A paced replay happens now, whatever the clock said when it was recorded.
    const paced = session.source.info.paced === true;
    const nowMs = Date.now();
    const originMs = (): number =>
      paced ? nowMs : (session.model.timing.clocks[abi.CLOCK_REALTIME] ?? startedAtMs);
    this.session = session;
    const notice = (text: string): void => session.notice(text);
    // With a level among its variables, the SDK would put its own logger back.
    const { OTEL_LOG_LEVEL: level, ...variables } = tidyVariables(notice);
    const log = new SdkLog(level, notice);
    const exporter = await createExporter(url, variables);
    this.queue = underVariables(
      variables,
      () =>
        new SpanQueue({
          exporter,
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
      const story = event.frame && this.stories.get(event.frame);
      if (story) Object.assign(story, { [event.type]: event });
    } else if (event.type === 'tick') this.tell(({ timeMs }) => event.timeMs - timeMs >= STORY_MS);
    else if (event.type === 'disconnect') this.tell(({ client }) => client === event.client);
    else if (event.type === 'protocol-error') this.send(this.caps.rare, errorTrace(event));
    else if (isExchange(event))
      this.send(event.type === 'roundtrip' ? this.caps.roundtrip : this.caps.rare, exchangeTrace(event));
  }

  ready(): Promise<unknown> | undefined {
    return this.queue.catchUp();
  }

  async stop(): Promise<void> {
    await this.queue.stop(EXIT_DEADLINE_MS);
    const { rate_cap, queue_full, export_failed } = this.queue.dropped;
    const total = rate_cap + queue_full + export_failed;
    const causes = formatTally({
      'over the rate cap': rate_cap,
      'with the queue full': queue_full,
      'not taken by the collector': export_failed,
    });
    if (total > 0) this.session.notice(`${counted(total, 'span')} dropped: ${causes}.`);
  }

  private consider(frame: Frame): void {
    const { surface, timeMs, record } = frame;
    const { late, input } = record;
    const sampled =
      this.options.allFrames ||
      timeMs - (this.lastSmoothMs.get(surface) ?? -Infinity) >= SMOOTH_FRAME_EVERY_MS;
    // Motion, scrolling and touch come with every frame.
    if (input && (sampled || input.why || input.kind === 'key' || input.kind === 'button')) {
      const plan = inputTrace(frame);
      if (plan) this.send(input.why ? this.caps.rare : this.caps.frame, plan);
    }
    if (!late && !sampled) return;
    if (!late) this.lastSmoothMs.set(surface, timeMs);
    if ((late ? this.caps.rare : this.caps.frame).admits(timeMs)) this.stories.set(frame, { frame });
    else this.queue.dropped.rate_cap += spanCount(frameTrace({ frame }));
  }

  private tell(due: (frame: Frame) => boolean): void {
    for (const [frame, story] of this.stories) {
      if (due(frame) && this.stories.delete(frame)) this.enqueue(frameTrace(story));
    }
  }

  private enqueue(plan: TracePlan): void {
    const simulated = simulatedAt(this.session.model.simulated, plan.endMs).join(' ');
    this.queue.send(simulated ? { ...plan, common: { ...plan.common, simulated } } : plan);
  }

  private send(cap: RateCap, plan: TracePlan): void {
    if (cap.admits(plan.endMs)) this.enqueue(plan);
    else this.queue.dropped.rate_cap += spanCount(plan);
  }
}
