import type { Client, FrameSpan, Model } from '@wlhax/model';
import type { Kin } from '../family';
import type { Probe, ProbeHost } from '../probe';
import { Sampler, type SamplerListener } from './sampler';

/** Each costs two perf processes and the samples that wait between them. */
const MAX_APPS = 4;

type Samplers = readonly [app: Sampler, compositor: Sampler | undefined];

const keyOf = ({ pid, withHelpers, commandPid }: Kin): string => `${pid} ${withHelpers} ${commandPid}`;

/** Samples the apps that draw and the compositor, and answers the model's questions about frames. */
export class StackProbe implements Probe {
  /** By `keyOf`. */
  private readonly samplers = new Map<string, Sampler>();
  /** The clients of which the model has been told that they are sampled. */
  private announced = new Map<number, Samplers>();
  private readonly stopping = new Set<Promise<void>>();
  private givenUp = false;
  private readonly listener: SamplerListener = {
    note: (text) => this.host.note(text),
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
      Object.values(this.host.endsOf(client)).flatMap((kin) => (kin ? keyOf(kin) : [])),
    );
    for (const key of this.samplers.keys()) if (!wanted.includes(key)) this.retire(key);
    const sampled = new Map<number, Samplers>();
    for (const client of drawing) {
      const samplers = this.attach(client);
      if (samplers?.some((sampler) => sampler?.sinceMs !== undefined)) sampled.set(client.id, samplers);
    }
    this.announce(sampled);
    for (const span of model.timing.evidence.stacks.takeQuestions()) void this.answer(span);
  }

  /** A late frame's samples wait for only so long. */
  impatient(): boolean {
    return true;
  }

  async stop(): Promise<void> {
    for (const key of this.samplers.keys()) this.retire(key);
    await Promise.all(this.stopping);
  }

  private attach(client: Client): Samplers | undefined {
    const { host, samplers } = this;
    const { app, compositor } = host.endsOf(client);
    const samplerOf = (kin: Kin, whom: string): Sampler => {
      const sampler = samplers.get(keyOf(kin)) ?? new Sampler(kin, whom, host.clock, this.listener);
      samplers.set(keyOf(kin), sampler);
      return sampler;
    };
    if (this.givenUp) return undefined;
    if (!app)
      return void host.note(`--profile leaves out ${client.app}: its process is in another pid namespace.`);
    if (
      !samplers.has(keyOf(app)) &&
      [...samplers.values()].filter(({ kin }) => kin.withHelpers).length >= MAX_APPS
    )
      return void host.note(`--profile follows only ${MAX_APPS} apps at a time.`);
    if (!compositor) host.note('--profile leaves out the compositor: it is in another pid namespace.');
    return [samplerOf(app, client.app), compositor && samplerOf(compositor, 'the compositor')];
  }

  private announce(sampled: Map<number, Samplers>): void {
    const { host, announced } = this;
    for (const client of new Set([...announced.keys(), ...sampled.keys()]))
      if (announced.has(client) !== sampled.has(client))
        host.record({ type: 'stacks', timeMs: host.clock.now(), client, sampling: sampled.has(client) });
    this.announced = sampled;
  }

  private async answer(span: FrameSpan): Promise<void> {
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
