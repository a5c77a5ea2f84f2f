import type { CpuReading } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { Family, type Kin } from '../family';
import type { Ends } from '../probe';
import { processCpuMs } from '../proc';

/** Every second drain of the ring. */
const READ_EVERY_MS = 450;
/** With no frames, and under this share of a core, a client is idle and gets no records. */
const IDLE_SHARE = 0.01;
const READ_IDLE_EVERY_MS = 3000;
/** The wait between two searches for processes doubles up to this. */
const MAX_MUSTER_WAIT_MS = 5000;

/** The CPU clocks of one side's processes. */
class Clocks {
  /** By pid. */
  private known = new Map<number, { readonly startedMs: number; cpuMs: number | undefined }>();

  private readonly family: Family | undefined;

  constructor(kin: Kin | undefined) {
    this.family = kin && new Family(kin);
  }

  muster(): void {
    const members = this.family?.members() ?? [];
    this.known = new Map(
      members.map(({ pid, startedMs }) => {
        const clock = this.known.get(pid);
        return [pid, clock?.startedMs === startedMs ? clock : { startedMs, cpuMs: processCpuMs(pid) }];
      }),
    );
  }

  /** Since the last call. Undefined if no process can be read. */
  take(): number | undefined {
    let usedMs: number | undefined;
    for (const [pid, clock] of this.known) {
      const cpuMs = processCpuMs(pid);
      if (cpuMs === undefined || cpuMs < (clock.cpuMs ?? Infinity)) this.known.delete(pid);
      else usedMs = thousandths((usedMs ?? 0) + cpuMs - (clock.cpuMs ?? cpuMs));
      clock.cpuMs = cpuMs;
    }
    return usedMs;
  }
}

/** Reads the CPU time of both ends of a connection when the main thread is awake anyway. */
export class CpuMeter {
  private readonly app: Clocks;
  private readonly compositor: Clocks;
  private idle = false;
  private musterMs: number;
  private musterWaitMs = READ_EVERY_MS;

  constructor(
    private readonly client: number,
    { app, compositor }: Ends,
    private sinceMs: number,
    private frames: number,
  ) {
    this.app = new Clocks(app);
    this.compositor = new Clocks(compositor);
    this.musterMs = sinceMs;
    this.muster(sinceMs);
  }

  /** @param total The client's frames so far. */
  read(timeMs: number, total: number): CpuReading | undefined {
    const { client, sinceMs } = this;
    const everyMs = this.idle && total === this.frames ? READ_IDLE_EVERY_MS : READ_EVERY_MS;
    if (timeMs - sinceMs < everyMs) return undefined;
    const cpu = { frames: total - this.frames, appMs: this.app.take(), compositorMs: this.compositor.take() };
    const wasIdle = this.idle;
    this.idle = cpu.frames === 0 && (cpu.appMs ?? 0) < (timeMs - sinceMs) * IDLE_SHARE;
    this.sinceMs = timeMs;
    this.frames = total;
    if (!this.idle && timeMs >= this.musterMs) this.muster(timeMs);
    // The first idle reading is kept, so that the recent share falls.
    return this.idle && wasIdle ? undefined : { type: 'threads', timeMs, client, sinceMs, cpu };
  }

  private muster(timeMs: number): void {
    this.app.muster();
    this.compositor.muster();
    this.musterMs = timeMs + this.musterWaitMs;
    this.musterWaitMs = Math.min(MAX_MUSTER_WAIT_MS, this.musterWaitMs * 2);
  }
}
