import type { Client, FrameSpan, Model, StacksRecord } from '@wlhax/model';
import type { Probe, ProbeHost } from '../probe';
import { Family } from './family';
import { Sampler, type SamplerListener } from './sampler';

/** Each costs two perf processes and the samples that wait between them. */
const MAX_APPS = 4;
const MAX_NOTES = 12;

/** Samples the apps that draw and the compositor, and answers the model's questions about frames. */
export class StackProbe implements Probe {
  /** By pid. */
  private readonly apps = new Map<number, Sampler>();
  private compositor: Sampler | undefined;
  /** The clients of which the model has been told that they are sampled. */
  private readonly announced = new Map<number, Sampler>();
  private readonly stopping = new Set<Promise<void>>();
  private readonly noted = new Set<string>();
  private readonly records: StacksRecord[] = [];
  private givenUp = false;
  private readonly listener: SamplerListener = {
    note: (text) => this.note(text),
    failed: ({ note, general }) => {
      this.note(note);
      this.givenUp ||= general;
      this.host.wake();
    },
  };

  /** @param compositorPid Is 0 until it is known. */
  constructor(
    private readonly host: ProbeHost,
    private readonly compositorPid: () => number,
  ) {}

  take(): readonly StacksRecord[] {
    return this.records.splice(0);
  }

  review(model: Model): void {
    const drawing = [...model.open.values()].filter(({ frames, complete }) => frames > 0 && complete);
    for (const [pid, sampler] of this.apps) {
      if (drawing.some((client) => client.pid === pid)) continue;
      this.apps.delete(pid);
      this.retire(sampler);
    }
    if (!this.givenUp) drawing.forEach((client) => this.attach(client));
    this.announce(drawing);
    for (const span of model.timing.stacks.takeQuestions()) void this.answer(span);
  }

  async stop(): Promise<void> {
    this.givenUp = true;
    for (const sampler of this.apps.values()) this.retire(sampler);
    if (this.compositor) this.retire(this.compositor);
    await Promise.all(this.stopping);
  }

  private attach({ pid, app }: Client): void {
    const { apps, host, listener } = this;
    if (!pid) return this.note(`--profile leaves out ${app}: its process is in another pid namespace.`);
    if (apps.has(pid)) return;
    if (apps.size >= MAX_APPS) return this.note(`--profile follows only ${MAX_APPS} apps at a time.`);
    apps.set(pid, new Sampler(new Family(pid, true), app, host.clock, listener));
    if (this.compositor) return;
    const compositorPid = this.compositorPid();
    if (compositorPid === 0)
      this.note('--profile leaves out the compositor: it is in another pid namespace.');
    else
      this.compositor = new Sampler(new Family(compositorPid, false), 'the compositor', host.clock, listener);
  }

  private announce(drawing: readonly Client[]): void {
    const { announced, records } = this;
    const timeMs = this.host.clock.now();
    const sampled = new Map<number, Sampler>();
    for (const { id, pid = 0 } of drawing) {
      const sampler = this.apps.get(pid);
      if (sampler && (sampler.sinceMs ?? this.compositor?.sinceMs) !== undefined) sampled.set(id, sampler);
    }
    for (const client of announced.keys()) {
      if (sampled.has(client)) continue;
      announced.delete(client);
      records.push({ type: 'stacks', timeMs, client, sampling: false });
    }
    for (const [client, sampler] of sampled) {
      if (!announced.has(client)) records.push({ type: 'stacks', timeMs, client, sampling: true });
      announced.set(client, sampler);
    }
  }

  private async answer(span: FrameSpan): Promise<void> {
    const { host } = this;
    const [client, compositor] = await Promise.all(
      [this.announced.get(span.client), this.compositor].map((one) =>
        one?.stacksBetween(span.fromMs, span.toMs),
      ),
    );
    this.records.push({ type: 'stacks', timeMs: host.clock.now(), ...span, sides: { client, compositor } });
    host.wake();
  }

  private retire(sampler: Sampler): void {
    const stopped = sampler.stop().then(() => void this.stopping.delete(stopped));
    this.stopping.add(stopped);
  }

  private note(text: string): void {
    if (this.noted.size >= MAX_NOTES || this.noted.has(text)) return;
    this.noted.add(text);
    this.host.note(text);
  }
}
