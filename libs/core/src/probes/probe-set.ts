import type { Model, ProbeRecord } from '@wlhax/model';
import { causeOf } from '../user-error';
import { fences } from './fences';
import type { LinkWatcher, Probe, ProbeHost, ProbeKind } from './probe';
import { stacks } from './stacks';
import { threads } from './threads';

const KINDS = { thread: threads, fence: fences, stack: stacks } as Record<string, ProbeKind<unknown>>;

/** What the relay thread needs for its halves of the probes, by name. */
export type SharedByProbes = Readonly<Record<string, unknown>>;

export function linkWatchers(shared: SharedByProbes): LinkWatcher[] {
  return Object.entries(shared).flatMap(([name, one]) => KINDS[name].watch?.(one) ?? []);
}

/** The probes of a live run. One that fails costs a note, and the others go on. */
export class ProbeSet {
  readonly shared: Record<string, unknown> = {};
  /** Of the process that last answered a new connection; 0 if it is not known. */
  compositorPid = 0;
  /** By the pid of the X server through which each draws. */
  readonly commands = new Map<number, number>();
  private readonly working = new Map<string, Probe>();
  private readonly started: Probe[] = [];
  /** The latest first. */
  private waiting: ProbeRecord[] = [];

  constructor(
    private readonly host: ProbeHost,
    { probes = true, profile = false }: { readonly probes?: boolean; readonly profile?: boolean },
  ) {
    for (const name of [...(probes ? ['thread', 'fence'] : []), ...(profile ? ['stack'] : [])]) {
      this.attempt(name, () => {
        const made = KINDS[name].start(host);
        if (!made) return;
        this.working.set(name, made.probe);
        this.started.push(made.probe);
        this.shared[name] = made.shared;
      });
    }
  }

  /** The command draws through that X server, and counts as a part of its client. */
  addCommand(serverPid: number, commandPid: number): void {
    this.commands.set(serverPid, commandPid);
  }

  collect(): void {
    const before = this.waiting.length;
    const oldestFirst = this.waiting.toReversed();
    for (const [name, probe] of this.working)
      this.attempt(name, () => probe.take().forEach((record) => oldestFirst.push(record)));
    if (oldestFirst.length > before) this.waiting = oldestFirst.sort((a, b) => a.timeMs - b.timeMs).reverse();
  }

  /** Takes the oldest of the collected records, if it is from before that time. */
  next(beforeMs: number): ProbeRecord | undefined {
    const { waiting } = this;
    return waiting.length > 0 && waiting[waiting.length - 1].timeMs < beforeMs ? waiting.pop() : undefined;
  }

  review(model: Model): void {
    for (const [name, probe] of this.working) this.attempt(name, () => probe.review(model));
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.started.splice(0).map(async (probe) => probe.stop()));
  }

  private attempt(name: string, step: () => void): void {
    try {
      step();
    } catch (error) {
      this.working.delete(name);
      this.host.note(`The ${name} probe failed and is switched off: ${causeOf(error)}.`);
    }
  }
}
