import type { Client, Model } from '@wlhax/model';
import { errnoText, executableOf, libc, processCpuMs, procIsOurs, schedStatsOf, statusOf } from '@wlhax/sys';
import type { ConnectionEnds, Probe, ProbeHost } from '../probe';
import { wakeThread, type ProbeThread } from '../probe-thread';
import type { ProcessRef } from '../process-tree';
import type { WorkerCommand } from './connection-sampler';
import { CpuMeter } from './cpu-meter';
import { SharedState, Field, MAX_SLOTS, type SamplerShared } from './shared-state';
import { createTimer } from './syscalls';

/** A tool that shows one frame, as clipboard tools do, cannot stutter and is not worth a thread. */
const MIN_FRAMES = 2;
/** Nearly every app has drawn within this time. */
const STARTING_MS = 20_000;
/** A client that draws below this share of the fastest output's rate is sampled although no frame is overdue. */
const SLOW_SHARE = 0.85;
const COMMON_REFRESH_HZ = 60;

interface SampledClient {
  readonly ends: ConnectionEnds;
  readonly slot: Float64Array;
  readonly meter: CpuMeter;
  slow: boolean;
}

/** The probe's part on the main thread. It starts the sampler when the first client draws. */
export class ThreadProbe implements Probe<SamplerShared> {
  readonly shared: SamplerShared;
  private readonly state = new SharedState();
  private readonly thread: ProbeThread<WorkerCommand>;
  /** The clients that have drawn; undefined for one that cannot be sampled. */
  private readonly clients = new WeakMap<Client, SampledClient | undefined>();
  /** The clients with new samples since the last review. */
  private readonly sampled = new Set<number>();

  constructor(private readonly host: ProbeHost) {
    this.thread = host.thread('sampler-thread');
    const timerFd = createTimer();
    if (timerFd < 0) throw new Error(errnoText(libc().errno()));
    this.shared = { ...this.thread.channel, memory: this.state.memory, timerFd, profile: host.profile };
  }

  onRecord(record: Parameters<ProbeHost['record']>[0]): void {
    if (record.type === 'threads') this.sampled.add(record.client);
  }

  review(model: Model): void {
    const { clients, host } = this;
    for (const client of model.open.values()) {
      if (client.frames < MIN_FRAMES) continue;
      const [ends, known] = [host.endsOf(client), clients.get(client)];
      if (known ? known.ends !== ends : !clients.has(client)) clients.set(client, this.follow(client, ends));
      const followed = clients.get(client);
      if (followed?.slot[Field.client] !== client.id) continue;
      // Its frames are no longer counted or classified.
      if (!client.complete) followed.slot[Field.drawing] = 0;
      else this.meter(client, followed);
      if (this.sampled.has(client.id))
        this.thread.commands.push({
          client: client.id,
          settledMs: model.timing.evidence.threads.settledMs(client) ?? 0,
        });
    }
    this.sampled.clear();
  }

  /** A new client may begin to draw, and its stutters have no cause until it is sampled. */
  needsFrequentReview({ open, timeMs }: Model): boolean {
    for (const { frames, connectedMs } of open.values())
      if (frames < MIN_FRAMES && timeMs - connectedMs < STARTING_MS) return true;
    return false;
  }

  stop(failed: boolean): void {
    for (const slot of this.state.slots) slot[Field.drawing] = 0;
    // After a failure, the relay may still be setting the timer.
    if (!failed) libc().close(this.shared.timerFd);
  }

  private meter(client: Client, followed: SampledClient): void {
    const reading = followed.meter.read(this.host.clock.now(), client.frames);
    if (!reading) return;
    this.host.record(reading);
    const { frames } = reading.cpu;
    const refreshHz = Math.max(0, ...[...client.outputs].map((output) => output.refreshHz ?? 0));
    const rateHz = (frames * 1000) / (reading.timeMs - reading.sinceMs);
    const slow = frames >= MIN_FRAMES && rateHz < (refreshHz || COMMON_REFRESH_HZ) * SLOW_SHARE;
    if (slow !== followed.slow) this.sendCommand({ client: client.id, slow: (followed.slow = slow) });
  }

  private follow(client: Client, ends: ConnectionEnds): SampledClient | undefined {
    const { host, state } = this;
    const slot = state.slotOf(client.id);
    if (!slot) {
      if (!state.slotOf(0)) host.note(`Only ${MAX_SLOTS} connections get a cause for their stutters.`);
      return undefined;
    }
    if (!procIsOurs() || !schedStatsOf(process.pid, process.pid)) {
      host.note("Stutters get no cause: /proc does not show the scheduler's figures for our processes.");
      return undefined;
    }
    this.checkAccess('an app', ends.app);
    this.checkAccess('the compositor', ends.compositor);
    slot[Field.drawing] = client.id;
    this.thread.start(this.shared);
    this.sendCommand({ client: client.id, ends });
    return { ends, slot, meter: new CpuMeter(client.id, ends, host.clock.now(), client.frames), slow: false };
  }

  private sendCommand(command: WorkerCommand): void {
    this.thread.commands.push(command, true);
    wakeThread(this.shared);
  }

  private checkAccess(target: string, root: ProcessRef | undefined): void {
    const unknown = (why: string): void =>
      this.host.note(
        `The threads of ${target} cannot be seen (${why}), so its stutters have the cause unknown.`,
      );
    if (!root) return unknown('it is in another pid namespace');
    const { pid } = root;
    // A CPU clock can be read even if /proc hides the process. If it cannot, the process has just ended.
    if (!statusOf(pid)) return processCpuMs(pid) === undefined ? undefined : unknown('/proc hides it');
    if (executableOf(pid) === undefined && (statusOf(pid)?.state ?? 'Z') !== 'Z') {
      this.host.note(
        `Linux does not tell what ${target} waits in (it is not dumpable, or another user's), so a stutter for which it slept may have the cause unknown.`,
      );
    }
  }
}
