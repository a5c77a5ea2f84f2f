import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { FunctionShare, Side } from '../frame';
import { Tally, type SampledStacks } from './stacks-tally';

export type { SampledStacks };

const MIN_BUSY_SHARE = 0.5;
const MAX_CONTRASTS = 8;
/** Spans that wait for their samples, and samples that wait for the judge; of each client. */
const MAX_WAITING = 64;
/** A normal frame is sampled about this often, and ten times less so after a minute. No animation has this period. */
const NORMAL_EVERY_MS = 503;
const DENSE_FOR_MS = 60_000;

/** The time of one frame. */
export interface FrameSpan {
  readonly client: number;
  readonly fromMs: number;
  readonly toMs: number;
}

type SpanSamples = FrameSpan & { readonly sides: Readonly<Partial<Record<Side, SampledStacks>>> };

/** What the stack probe saw: that it answers for a client from now on, or no longer; or one answer. */
export type StacksRecord = { readonly type: 'stacks'; readonly timeMs: number } & (
  { readonly client: number; readonly sampling: boolean } | SpanSamples
);

export interface Stack {
  readonly thread: string;
  /** The outermost first. */
  readonly functions: readonly string[];
  readonly samples: number;
}

/** Where one side's CPU time went in a span of time. */
export interface Profile {
  /** The few that took the most, the largest first. */
  readonly functions: readonly FunctionShare[];
  /** For a flame graph; capped. */
  readonly stacks: readonly Stack[];
}

/** A function's CPU time in each late frame and in each normal one, on average. */
export interface FunctionContrast {
  readonly name: string;
  readonly side: Side;
  readonly lateMs: number;
  readonly normalMs: number;
}

interface Sampled {
  /** With a surface, of a normal frame. */
  readonly asked: (FrameSpan & { readonly surface?: Surface })[];
  readonly answers: SpanSamples[];
}

type Tallies = Record<Side, { readonly late: Tally; readonly normal: Tally }>;

const SIDES: readonly Side[] = ['client', 'compositor'];

/** Not exact, so that a capture keeps its stacks if a later version draws a frame's bounds a little differently. */
function sameSpan(span: FrameSpan, fromMs: number, toMs: number): boolean {
  return Math.abs(span.fromMs - fromMs) + Math.abs(span.toMs - toMs) <= (toMs - fromMs) / 10;
}

function keep<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_WAITING) list.shift();
}

/**
 * The functions behind late frames. Only the model knows which frames are late, so it asks for their spans, and the
 * probe answers with a record. In a replay nobody takes the questions, and the answers come all the same.
 */
export class StackEvidence {
  /** The run has `--profile`, and perf works. */
  inUse = false;
  private readonly sampled = new Map<number, Sampled>();
  private readonly tallies = new WeakMap<Surface, Tallies>();
  private readonly questions: FrameSpan[] = [];

  /** For the probe. Taking them changes no figure. */
  takeQuestions(): FrameSpan[] {
    return this.questions.splice(0);
  }

  add(record: StacksRecord): void {
    const sampled = this.sampled.get(record.client);
    this.inUse = true;
    if (!('sides' in record)) {
      if (!record.sampling) this.sampled.delete(record.client);
      else if (!sampled) this.sampled.set(record.client, { asked: [], answers: [] });
      return;
    }
    if (!sampled) return;
    const index = sampled.asked.findIndex(({ fromMs, toMs }) => sameSpan(record, fromMs, toMs));
    const surface = index < 0 ? undefined : sampled.asked.splice(index, 1)[0].surface;
    if (!surface) return keep(sampled.answers, record);
    for (const side of SIDES) {
      const stacks = record.sides[side];
      if (stacks) this.talliesOf(surface)[side].normal.add(stacks);
    }
  }

  /** Asks for the samples of a late frame, and tells whether they may still come. */
  pending(client: Client, untilMs: number, fromMs: number): boolean {
    const sampled = this.sampled.get(client.id);
    if (!sampled || sampled.answers.some((answer) => sameSpan(answer, fromMs, untilMs))) return false;
    if (!sampled.asked.some((span) => !span.surface && sameSpan(span, fromMs, untilMs)))
      this.ask(sampled, { client: client.id, fromMs, toMs: untilMs });
    return true;
  }

  /** Called once for each late frame, with the side that is blamed. */
  countAsLate(surface: Surface, side: Side, fromMs: number, toMs: number): void {
    const sampled = this.answerFor(surface.client, side, fromMs, toMs);
    if (sampled) this.talliesOf(surface)[side].late.add(sampled);
  }

  /**
   * For any span that `pending` was asked about.
   * @param thread The shares are then of the threads of that name.
   */
  during(client: Client, side: Side, fromMs: number, toMs: number, thread?: string): Profile | undefined {
    const sampled = this.answerFor(client, side, fromMs, toMs);
    if (!sampled) return undefined;
    const functions = new Tally().add(sampled, thread).shares();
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
   * Whether the side's threads ran for much of the span. If it was blocked, they may be what it waited for; less is
   * only what the thread did before and after it slept.
   * @param starvedMs For so long one of them wanted to run, and could not.
   */
  busy(client: Client, side: Side, fromMs: number, toMs: number, starvedMs: number): boolean {
    const { stacks = [], sampleMs = 0 } = this.answerFor(client, side, fromMs, toMs) ?? {};
    return (
      stacks.reduce((sum, [samples]) => sum + samples * sampleMs, 0) >=
      (toMs - fromMs - starvedMs) * MIN_BUSY_SHARE
    );
  }

  /** Called for each frame that was on time, which does not wait for its samples. */
  normal(surface: Surface, fromMs: number, toMs: number): void {
    const { client } = surface;
    const sampled = this.sampled.get(client.id);
    if (!sampled) return;
    // Chosen by the time alone, so that a replay of a part chooses the frames that were recorded.
    const everyMs = NORMAL_EVERY_MS * (toMs - client.connectedMs < DENSE_FOR_MS ? 1 : 10);
    if (Math.floor(fromMs / everyMs) !== Math.floor(toMs / everyMs))
      this.ask(sampled, { client: client.id, fromMs, toMs }, surface);
  }

  /** Where the CPU time of the frames that were on time went. It stays after the end. */
  ordinary(surface: Surface, side: Side): readonly FunctionShare[] {
    return this.tallies.get(surface)?.[side].normal.shares() ?? [];
  }

  /** What differs most between the late and the normal frames, the largest first. It stays after the end. */
  contrast(surface: Surface): readonly FunctionContrast[] {
    const tallies = this.tallies.get(surface);
    if (!tallies) return [];
    return SIDES.flatMap((side) => {
      const { late, normal } = tallies[side];
      return [...(normal.frames > 0 ? late.totalsMs.keys() : [])].map((name) => ({
        name,
        side,
        lateMs: late.meanMs(name),
        normalMs: normal.meanMs(name),
      }));
    })
      .filter(({ lateMs, normalMs }) => lateMs > normalMs)
      .sort((a, b) => b.lateMs - b.normalMs - (a.lateMs - a.normalMs))
      .slice(0, MAX_CONTRASTS);
  }

  forget(client: Client): void {
    this.sampled.delete(client.id);
  }

  private answerFor(client: Client, side: Side, fromMs: number, toMs: number): SampledStacks | undefined {
    return this.sampled.get(client.id)?.answers.find((answer) => sameSpan(answer, fromMs, toMs))?.sides[side];
  }

  private ask(sampled: Sampled, span: FrameSpan, surface?: Surface): void {
    keep(sampled.asked, { ...span, surface });
    keep(this.questions, span);
  }

  private talliesOf(surface: Surface): Tallies {
    let tallies = this.tallies.get(surface);
    if (!tallies) {
      const pair = (): Tallies[Side] => ({ late: new Tally(), normal: new Tally() });
      this.tallies.set(surface, (tallies = { client: pair(), compositor: pair() }));
    }
    return tallies;
  }
}

export function stackEvidence(): StackEvidence {
  return new StackEvidence();
}
