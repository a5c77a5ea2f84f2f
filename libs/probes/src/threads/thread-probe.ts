import type { Client, Model } from '@wlhax/model';
import { libc } from '../../sys/libc';
import { errnoText } from '../../user-error';
import type { Kin } from '../family';
import type { Ends, Probe, ProbeHost } from '../probe';
import { wakeThread, type ProbeThread } from '../probe-thread';
import { countsOf, executableOf, processCpuMs, procIsOurs, statusOf } from '../proc';
import { Board, Field, MAX_SLOTS, type Shared } from './board';
import { CpuMeter } from './cpu-meter';
import { createTimer } from './kernel';
import type { Order } from './watch';

/** A tool that shows one picture, as clipboard tools do, cannot stutter and is not worth a thread. */
const MIN_FRAMES = 2;
/** Nearly every app has drawn by then. */
const STARTING_MS = 20_000;
/** Under this share of the fastest output's rate, a client is looked at although no frame is overdue. */
const SLOW_SHARE = 0.85;
const COMMON_REFRESH_HZ = 60;

interface Followed {
  readonly ends: Ends;
  readonly slot: Float64Array;
  readonly meter: CpuMeter;
  slow: boolean;
}

/** The probe's part on the main thread. It starts the sampler when the first client draws. */
export class ThreadProbe implements Probe<Shared> {
  readonly shared: Shared;
  private readonly board = new Board();
  private readonly thread: ProbeThread<Order>;
  /** The clients that have drawn; undefined for one that cannot be watched. */
  private readonly clients = new WeakMap<Client, Followed | undefined>();
  /** The clients of which samples have come since the last review. */
  private readonly sampled = new Set<number>();

  constructor(private readonly host: ProbeHost) {
    this.thread = host.thread('sampler-thread');
    const timerFd = createTimer();
    if (timerFd < 0) throw new Error(errnoText(libc().errno()));
    this.shared = { ...this.thread.line, memory: this.board.memory, timerFd, profile: host.profile };
  }

  heard(record: Parameters<ProbeHost['record']>[0]): void {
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
      // Its frames are no longer counted, nor judged.
      if (!client.complete) followed.slot[Field.drawing] = 0;
      else this.meter(client, followed);
      if (this.sampled.has(client.id))
        this.thread.orders.push({
          client: client.id,
          settledMs: model.timing.evidence.threads.settledMs(client) ?? 0,
        });
    }
    this.sampled.clear();
  }

  /** A new client may begin to draw, and its stutters have no cause until it is followed. */
  impatient({ open, timeMs }: Model): boolean {
    for (const { frames, connectedMs } of open.values())
      if (frames < MIN_FRAMES && timeMs - connectedMs < STARTING_MS) return true;
    return false;
  }

  stop(failed: boolean): void {
    for (const slot of this.board.slots) slot[Field.drawing] = 0;
    // After a failure the relay may be setting the timer just now.
    if (!failed) libc().close(this.shared.timerFd);
  }

  private meter(client: Client, followed: Followed): void {
    const reading = followed.meter.read(this.host.clock.now(), client.frames);
    if (!reading) return;
    this.host.record(reading);
    const { frames } = reading.cpu;
    const refreshHz = Math.max(0, ...[...client.outputs].map((output) => output.refreshHz ?? 0));
    const rateHz = (frames * 1000) / (reading.timeMs - reading.sinceMs);
    const slow = frames >= MIN_FRAMES && rateHz < (refreshHz || COMMON_REFRESH_HZ) * SLOW_SHARE;
    if (slow !== followed.slow) this.tell({ client: client.id, slow: (followed.slow = slow) });
  }

  private follow(client: Client, ends: Ends): Followed | undefined {
    const { host, board } = this;
    const slot = board.slotOf(client.id);
    if (!slot) {
      if (!board.slotOf(0)) host.note(`Only ${MAX_SLOTS} connections get a cause for their stutters.`);
      return undefined;
    }
    if (!procIsOurs() || !countsOf(process.pid, process.pid)) {
      host.note("Stutters get no cause: /proc does not show the scheduler's figures for our processes.");
      return undefined;
    }
    this.checkAccess('an app', ends.app);
    this.checkAccess('the compositor', ends.compositor);
    slot[Field.drawing] = client.id;
    this.thread.start(this.shared);
    this.tell({ client: client.id, ends });
    return { ends, slot, meter: new CpuMeter(client.id, ends, host.clock.now(), client.frames), slow: false };
  }

  private tell(order: Order): void {
    this.thread.orders.push(order, true);
    wakeThread(this.shared);
  }

  private checkAccess(whose: string, kin: Kin | undefined): void {
    const unknown = (why: string): void =>
      this.host.note(
        `The threads of ${whose} cannot be seen (${why}), so its stutters have the cause unknown.`,
      );
    if (!kin) return unknown('it is in another pid namespace');
    const { pid } = kin;
    // Its CPU clock can be read even where /proc hides it. Otherwise it has just ended.
    if (!statusOf(pid)) return processCpuMs(pid) === undefined ? undefined : unknown('/proc hides it');
    if (executableOf(pid) === undefined && (statusOf(pid)?.state ?? 'Z') !== 'Z') {
      this.host.note(
        `Linux does not tell what ${whose} waits in (it is not dumpable, or another user's), so a stutter for which it slept may have the cause unknown.`,
      );
    }
  }
}
