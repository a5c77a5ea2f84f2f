import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { FunctionShare, Side } from '../frame';
import { FunctionTimes, type SampledStacks } from './function-times';

export type { SampledStacks };

const MIN_BUSY_SHARE = 0.5;
const MAX_DIFFERENCES = 8;
/** Per client: spans that await their samples, and samples that await their frame's classification. */
const MAX_WAITING = 64;
/**
 * A normal frame is sampled about this often, and ten times less often after a minute. No animation has this period, so
 * the samples do not alias.
 */
const NORMAL_EVERY_MS = 503;
const DENSE_FOR_MS = 60_000;

/** The time range of one frame. */
export interface FrameSpan {
  readonly client: number;
  readonly fromMs: number;
  readonly toMs: number;
}

type SpanSamples = FrameSpan & { readonly sides: Readonly<Partial<Record<Side, SampledStacks>>> };

/** A record of the stack probe: either that it starts or stops sampling a client, or the samples for one span. */
export type StacksRecord = { readonly type: 'stacks'; readonly timeMs: number } & (
  { readonly client: number; readonly sampling: boolean } | SpanSamples
);

export interface CallStack {
  readonly thread: string;
  /** The outermost first. */
  readonly functions: readonly string[];
  readonly samples: number;
}

/** Where one side's CPU time went in a span of time. */
export interface Profile {
  /** The top few functions by CPU time, largest first. */
  readonly functions: readonly FunctionShare[];
  /** For a flame graph; capped. */
  readonly stacks: readonly CallStack[];
}

/** A function's CPU time in each late frame and in each normal one, on average. */
export interface FunctionContrast {
  readonly name: string;
  readonly side: Side;
  readonly lateMs: number;
  readonly normalMs: number;
}

interface ClientSamples {
  /** `surface` is set for a normal frame. */
  readonly requested: (FrameSpan & { readonly surface?: Surface })[];
  readonly responses: SpanSamples[];
}

type SideTimes = Record<Side, { readonly late: FunctionTimes; readonly normal: FunctionTimes }>;

const SIDES: readonly Side[] = ['client', 'compositor'];

/**
 * Approximate, so that a capture keeps its stacks if a later version computes a frame's bounds slightly differently.
 */
function sameSpan(span: FrameSpan, fromMs: number, toMs: number): boolean {
  return Math.abs(span.fromMs - fromMs) + Math.abs(span.toMs - toMs) <= (toMs - fromMs) / 10;
}

function keep<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_WAITING) list.shift();
}

/**
 * The stacks sampled during late frames. Only the model knows which frames are late, so it requests their spans, and
 * the probe responds with a record. In a replay nothing takes the requests, and the recorded responses still arrive.
 */
export class StackEvidence {
  /** The run has `--profile`, and perf works. */
  inUse = false;
  private readonly sampled = new Map<number, ClientSamples>();
  private readonly times = new WeakMap<Surface, SideTimes>();
  private readonly requests: FrameSpan[] = [];

  /** Called by the probe. Taking the requests changes no figure. */
  takeRequests(): FrameSpan[] {
    return this.requests.splice(0);
  }

  add(record: StacksRecord): void {
    const sampled = this.sampled.get(record.client);
    this.inUse = true;
    if (!('sides' in record)) {
      if (!record.sampling) this.sampled.delete(record.client);
      else if (!sampled) this.sampled.set(record.client, { requested: [], responses: [] });
      return;
    }
    if (!sampled) return;
    const index = sampled.requested.findIndex(({ fromMs, toMs }) => sameSpan(record, fromMs, toMs));
    const surface = index < 0 ? undefined : sampled.requested.splice(index, 1)[0].surface;
    if (!surface) return keep(sampled.responses, record);
    for (const side of SIDES) {
      const stacks = record.sides[side];
      if (stacks) this.timesOf(surface)[side].normal.add(stacks);
    }
  }

  /** Requests the samples of a late frame, and returns whether they may still arrive. */
  pending(client: Client, untilMs: number, fromMs: number): boolean {
    const sampled = this.sampled.get(client.id);
    if (!sampled || sampled.responses.some((answer) => sameSpan(answer, fromMs, untilMs))) return false;
    if (!sampled.requested.some((span) => !span.surface && sameSpan(span, fromMs, untilMs)))
      this.request(sampled, { client: client.id, fromMs, toMs: untilMs });
    return true;
  }

  /** Called once for each late frame, with the side that is blamed. */
  countAsLate(surface: Surface, side: Side, fromMs: number, toMs: number): void {
    const sampled = this.samplesFor(surface.client, side, fromMs, toMs);
    if (sampled) this.timesOf(surface)[side].late.add(sampled);
  }

  /**
   * The profile of a span that was requested with `pending`.
   * @param thread If given, only threads of that name count.
   */
  during(client: Client, side: Side, fromMs: number, toMs: number, thread?: string): Profile | undefined {
    const sampled = this.samplesFor(client, side, fromMs, toMs);
    if (!sampled) return undefined;
    const functions = new FunctionTimes().add(sampled, thread).shares();
    if (functions.length === 0) return undefined;
    const { names } = sampled;
    const stacks = sampled.stacks.map(([samples, threadIndex, , ...path]) => ({
      thread: names[threadIndex],
      functions: path.map((index) => names[index]),
      samples,
    }));
    return { functions, stacks };
  }

  /**
   * Whether the side's threads ran for much of the span. If the side was blocked, they may be what it waited for. A
   * smaller share is only what the thread did before and after it slept.
   * @param starvedMs How long one of the threads waited for a CPU.
   */
  busy(client: Client, side: Side, fromMs: number, toMs: number, starvedMs: number): boolean {
    const { stacks = [], sampleMs = 0 } = this.samplesFor(client, side, fromMs, toMs) ?? {};
    return (
      stacks.reduce((sum, [samples]) => sum + samples * sampleMs, 0) >=
      (toMs - fromMs - starvedMs) * MIN_BUSY_SHARE
    );
  }

  /** Called for each frame that was on time. Such a frame does not wait for its samples. */
  normal(surface: Surface, fromMs: number, toMs: number): void {
    const { client } = surface;
    const sampled = this.sampled.get(client.id);
    if (!sampled) return;
    // Chosen by the time alone, so that a replay of a part chooses the frames that were recorded.
    const everyMs = NORMAL_EVERY_MS * (toMs - client.connectedMs < DENSE_FOR_MS ? 1 : 10);
    if (Math.floor(fromMs / everyMs) !== Math.floor(toMs / everyMs))
      this.request(sampled, { client: client.id, fromMs, toMs }, surface);
  }

  /** Where the CPU time of the frames that were on time went. Still available after the client has ended. */
  normalShares(surface: Surface, side: Side): readonly FunctionShare[] {
    return this.times.get(surface)?.[side].normal.shares() ?? [];
  }

  /**
   * The functions that differ most between late and normal frames, largest first. Still available after the client has
   * ended.
   */
  contrast(surface: Surface): readonly FunctionContrast[] {
    const times = this.times.get(surface);
    if (!times) return [];
    return SIDES.flatMap((side) => {
      const { late, normal } = times[side];
      return [...(normal.frames > 0 ? late.totalsMs.keys() : [])].map((name) => ({
        name,
        side,
        lateMs: late.meanMs(name),
        normalMs: normal.meanMs(name),
      }));
    })
      .filter(({ lateMs, normalMs }) => lateMs > normalMs)
      .sort((a, b) => b.lateMs - b.normalMs - (a.lateMs - a.normalMs))
      .slice(0, MAX_DIFFERENCES);
  }

  forget(client: Client): void {
    this.sampled.delete(client.id);
  }

  private samplesFor(client: Client, side: Side, fromMs: number, toMs: number): SampledStacks | undefined {
    return this.sampled.get(client.id)?.responses.find((answer) => sameSpan(answer, fromMs, toMs))?.sides[
      side
    ];
  }

  private request(sampled: ClientSamples, span: FrameSpan, surface?: Surface): void {
    keep(sampled.requested, { ...span, surface });
    keep(this.requests, span);
  }

  private timesOf(surface: Surface): SideTimes {
    let times = this.times.get(surface);
    if (!times) {
      const pair = (): SideTimes[Side] => ({ late: new FunctionTimes(), normal: new FunctionTimes() });
      this.times.set(surface, (times = { client: pair(), compositor: pair() }));
    }
    return times;
  }
}

export function stackEvidence(): StackEvidence {
  return new StackEvidence();
}
