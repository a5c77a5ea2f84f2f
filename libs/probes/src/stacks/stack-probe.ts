import type { Client, FrameSpan, Model } from '@wlhax/model';
// The whole model would be loaded into the relay thread too, and delay its start.
import { surfaceFigures } from '@wlhax/model/figures';
import type { ProcessRef } from '../process-tree';
import type { Probe, ProbeHost } from '../probe';
import { tooEarlyNote } from './advice';
import { StackSampler, type SamplerListener } from './sampler';

/** Each app costs two perf processes, and the samples that are buffered between them. */
const MAX_APPS = 4;

type Samplers = readonly [app: StackSampler | undefined, compositor: StackSampler | undefined];

const keyOf = ({ pid, withHelpers, commandPid }: ProcessRef): string => `${pid} ${withHelpers} ${commandPid}`;

/** Samples the apps that draw and the compositor, and responds to the model's requests for frames' stacks. */
export class StackProbe implements Probe {
  /** By `keyOf`. */
  private readonly samplers = new Map<string, StackSampler>();
  /** The clients that the model has been told are being sampled. */
  private announced = new Map<number, Samplers>();
  private readonly stopping = new Set<Promise<void>>();
  private givenUp = false;
  private readonly listener: SamplerListener = {
    note: (text) => this.host.note(text),
    started: () => this.host.wake(),
    failed: ({ note, general }) => {
      this.host.note(note);
      this.givenUp ||= general;
      this.host.wake();
    },
  };

  constructor(private readonly host: ProbeHost) {}

  review(model: Model): void {
    const drawing = [...model.open.values()].filter(({ frames, complete }) => frames > 0 && complete);
    const wanted = drawing.flatMap((client) =>
      Object.values(this.host.endsOf(client)).flatMap((root) => (root ? keyOf(root) : [])),
    );
    for (const key of this.samplers.keys()) if (!wanted.includes(key)) this.retire(key);
    const sampled = new Map<number, Samplers>();
    for (const client of drawing) {
      const samplers = this.attach(client);
      if (samplers?.some((sampler) => sampler?.sinceMs !== undefined)) sampled.set(client.id, samplers);
      if (samplers) this.noteEarlyFrames(client, samplers);
    }
    this.announce(sampled);
    for (const span of model.timing.evidence.stacks.takeRequests()) void this.respond(span);
  }

  /** A late frame's samples are buffered only for a limited time. */
  needsFrequentReview(): boolean {
    return true;
  }

  async stop(): Promise<void> {
    for (const key of this.samplers.keys()) this.retire(key);
    await Promise.all(this.stopping);
  }

  private attach(client: Client): Samplers | undefined {
    const { host, samplers } = this;
    const { app, compositor } = host.endsOf(client);
    const samplerOf = (root: ProcessRef, target: string): StackSampler | undefined => {
      // perf reads the kernel's symbols as it starts, which takes 100 to 200 ms. Two at once would take the app's CPU.
      if (!samplers.has(keyOf(root)) && ![...samplers.values()].some(({ starting }) => starting))
        samplers.set(keyOf(root), new StackSampler(root, target, host.clock, this.listener));
      return samplers.get(keyOf(root));
    };
    if (this.givenUp) return undefined;
    if (!app)
      return void host.note(`--profile leaves out ${client.app}: its process is in another pid namespace.`);
    if (
      !samplers.has(keyOf(app)) &&
      [...samplers.values()].filter(({ root }) => root.withHelpers).length >= MAX_APPS
    )
      return void host.note(`--profile follows only ${MAX_APPS} apps at a time.`);
    if (!compositor) host.note('--profile leaves out the compositor: it is in another pid namespace.');
    return [samplerOf(app, client.app), compositor && samplerOf(compositor, 'the compositor')];
  }

  private noteEarlyFrames({ app, surfaces }: Client, samplers: Samplers): void {
    for (const surface of surfaces) {
      const late = surface.frames > 0 ? surfaceFigures(surface).late.all.at(0)?.late : undefined;
      const sinceMs = samplers[Number(late?.blame === 'compositor')]?.sinceMs ?? -Infinity;
      if (late && late.startMs < sinceMs && !late.functions && !late.wait) this.host.note(tooEarlyNote(app));
    }
  }

  private announce(sampled: Map<number, Samplers>): void {
    const { host, announced } = this;
    for (const client of new Set([...announced.keys(), ...sampled.keys()]))
      if (announced.has(client) !== sampled.has(client))
        host.record({ type: 'stacks', timeMs: host.clock.now(), client, sampling: sampled.has(client) });
    this.announced = sampled;
  }

  private async respond(span: FrameSpan): Promise<void> {
    const { host } = this;
    const [client, compositor] = await Promise.all(
      (this.announced.get(span.client) ?? []).map(async (one) => one?.stacksBetween(span.fromMs, span.toMs)),
    );
    host.record({ type: 'stacks', timeMs: host.clock.now(), ...span, sides: { client, compositor } });
    host.wake();
  }

  private retire(key: string): void {
    const stopped: Promise<void> = Promise.resolve(this.samplers.get(key)?.stop()).then(
      () => void this.stopping.delete(stopped),
    );
    this.samplers.delete(key);
    this.stopping.add(stopped);
  }
}
