import type { Client, Model } from '@wlhax/model';
import type { PictureRequest } from '@wlhax/pixels';
import { causeOf, UserError } from '@wlhax/sys';
import { fences } from './fences';
import type { ConnectionEnds, LinkWatcher, Probe, ProbeDefinition, ProbeOptions, ProbeRun } from './probe';
import { ProbeThread, type ProbeOutput } from './probe-thread';
import { PixelProbe, pixels, PixelTap, type PixelShared } from './pixels';
import { processRef, type ProcessRef } from './process-tree';
import { stacks } from './stacks';
import { threads } from './threads';

const KINDS: readonly ProbeDefinition[] = [threads, fences, stacks, pixels];

const MAX_NOTES = 32;

/** The data for each probe's part in the relay thread, by the probe's name. */
export type SharedByProbes = Readonly<Record<string, unknown>>;

export function linkWatchers(shared: SharedByProbes): LinkWatcher[] {
  return KINDS.flatMap((kind) => (shared[kind.name] ? (kind.watch?.(shared[kind.name]) ?? []) : []));
}

/** Undefined if no buffer can be read in this run. */
export function pixelTap(
  shared: SharedByProbes,
  now: () => number,
  delayed: (sinceMs: number) => void,
): PixelTap | undefined {
  return shared[pixels.name] ? new PixelTap(shared[pixels.name] as PixelShared, now, delayed) : undefined;
}

interface RunningProbe {
  readonly name: string;
  probe?: Probe;
  thread?: ProbeThread<unknown>;
  stopped?: Promise<unknown>;
}

/** The probes of a live run. One that fails is switched off with a note, and the others continue. */
export class ProbeSet {
  readonly shared: Record<string, unknown> = {};
  private readonly started: RunningProbe[] = [];
  private readonly noted = new Set<string>();
  /** The process that sent each client its first event. */
  private readonly servers = new Map<number, ProcessRef | undefined>();
  /** The commands' pids, by the pid of the X server that each draws through. */
  private readonly commands = new Map<number, number>();
  private readonly ends = new WeakMap<Client, ConnectionEnds>();
  private arrived: ProbeOutput[] = [];
  /** The latest first. */
  private waiting: ProbeOutput[] = [];

  constructor(
    private readonly run: ProbeRun,
    { probes = true, profile = false, pixelMode }: Partial<ProbeOptions>,
  ) {
    for (const kind of KINDS) this.start(kind, { probes, profile, pixelMode });
  }

  get pixels(): PixelProbe | undefined {
    return this.started.map(({ probe }) => probe).find((probe) => probe instanceof PixelProbe);
  }

  /** A window as a PNG file. After the run, that is the main window as it last looked. Throws a `UserError`. */
  async screenshot(request: PictureRequest = {}): Promise<Buffer> {
    if (!this.pixels) throw new UserError('no buffer can be read in this run');
    return this.pixels.screenshot(request);
  }

  /** @param pid 0 for a process in another pid namespace. */
  servedBy(client: number, pid: number): void {
    this.servers.set(client, processRef(pid, 0, false));
  }

  /** The command draws through that X server, and counts as a part of its client. */
  addCommand(serverPid: number, commandPid: number): void {
    this.commands.set(serverPid, commandPid);
  }

  collect(): void {
    for (const { probe, thread } of this.started) {
      for (const event of thread?.events.take() ?? []) {
        if (event.type === 'note') this.note(event.text);
        else if (this.arrived.push(event)) probe?.onRecord?.(event);
      }
    }
    if (this.arrived.length === 0) return;
    const all = this.waiting.reverse().concat(this.arrived);
    this.waiting = all.sort((a, b) => a.timeMs - b.timeMs).reverse();
    this.arrived = [];
  }

  /** Takes the oldest collected record, if it is from before that time. */
  next(beforeMs: number): ProbeOutput | undefined {
    const { waiting } = this;
    return waiting.length > 0 && waiting[waiting.length - 1].timeMs < beforeMs ? waiting.pop() : undefined;
  }

  review(model: Model): void {
    for (const client of this.servers.keys()) if (!model.open.has(client)) this.servers.delete(client);
    for (const one of this.started) if (!one.stopped) this.attempt(one, () => one.probe?.review(model));
  }

  needFrequentReview(model: Model): boolean {
    return this.started.some(({ probe, stopped }) => !stopped && probe?.needsFrequentReview?.(model));
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.started.map((one) => this.stopOne(one, false)));
    for (const { thread } of this.started) thread?.close();
  }

  private start(kind: ProbeDefinition, options: ProbeOptions): void {
    const { run } = this;
    const one: RunningProbe = { name: kind.name };
    this.started.push(one);
    this.attempt(one, () => {
      one.probe = kind.start({
        ...run,
        ...options,
        note: (text) => this.note(text),
        record: (record) => this.arrived.push(record),
        endsOf: (client) => this.endsOf(client),
        thread: <Order>(name: string) =>
          (one.thread = new ProbeThread<Order>(name, run.clock.originMs, (error) => this.fail(one, error))),
      });
      this.shared[kind.name] = one.probe?.shared;
    });
  }

  private endsOf(client: Client): ConnectionEnds {
    const { pid = 0, id, connectedMs } = client;
    const [known, commandPid] = [this.ends.get(client), this.commands.get(pid)];
    const compositor = this.servers.get(id);
    if (known && known.app?.commandPid === commandPid && known.compositor === compositor) return known;
    const app = processRef(pid, this.run.clock.now() - connectedMs, true);
    const ends = { app: app && { ...app, commandPid }, compositor };
    this.ends.set(client, ends);
    return ends;
  }

  private note(text: string): void {
    if (this.noted.size >= MAX_NOTES || this.noted.has(text)) return;
    this.noted.add(text);
    this.run.note(text);
  }

  private attempt(one: RunningProbe, step: () => void): void {
    try {
      step();
    } catch (error) {
      this.fail(one, error);
    }
  }

  private fail(one: RunningProbe, error: unknown): void {
    this.note(`The ${one.name} probe failed and is switched off: ${causeOf(error)}.`);
    this.stopOne(one, true).catch(() => undefined);
  }

  private stopOne(one: RunningProbe, failed: boolean): Promise<unknown> {
    return (one.stopped ??= Promise.resolve(one.thread?.stop()).then(() => {
      this.collect();
      return one.probe?.stop(failed);
    }));
  }
}
