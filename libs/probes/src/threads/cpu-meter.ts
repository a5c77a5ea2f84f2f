import type { CpuReading } from '@wlhax/model';
import { thousandths } from '@wlhax/model/units';
import { processCpuMs } from '@wlhax/sys';
import type { ConnectionEnds } from '../probe';
import { ProcessTree, type ProcessRef } from '../process-tree';

/** At every second drain of the ring. */
const READ_EVERY_MS = 450;
/** With no frames, and under this share of a core, a client is idle and gets no records. */
const IDLE_SHARE = 0.01;
const READ_IDLE_EVERY_MS = 3000;
/** The wait between two scans for processes doubles up to this. */
const MAX_RESCAN_WAIT_MS = 5000;

/** The CPU clocks of one side's processes. */
class CpuClocks {
  /** By pid. */
  private known = new Map<number, { readonly startedMs: number; cpuMs: number | undefined }>();

  private readonly tree: ProcessTree | undefined;

  constructor(root: ProcessRef | undefined) {
    this.tree = root && new ProcessTree(root);
  }

  rescan(): void {
    const members = this.tree?.members() ?? [];
    this.known = new Map(
      members.map(({ pid, startedMs }) => {
        const clock = this.known.get(pid);
        return [pid, clock?.startedMs === startedMs ? clock : { startedMs, cpuMs: processCpuMs(pid) }];
      }),
    );
  }

  /** The CPU time since the last call. Undefined if no process can be read. */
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
  private readonly app: CpuClocks;
  private readonly compositor: CpuClocks;
  private idle = false;
  private rescanMs: number;
  private rescanWaitMs = READ_EVERY_MS;

  constructor(
    private readonly client: number,
    { app, compositor }: ConnectionEnds,
    private sinceMs: number,
    private frames: number,
  ) {
    this.app = new CpuClocks(app);
    this.compositor = new CpuClocks(compositor);
    this.rescanMs = sinceMs;
    this.rescan(sinceMs);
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
    if (!this.idle && timeMs >= this.rescanMs) this.rescan(timeMs);
    // The first idle reading is kept, so that the recent share falls.
    return this.idle && wasIdle ? undefined : { type: 'threads', timeMs, client, sinceMs, cpu };
  }

  private rescan(timeMs: number): void {
    this.app.rescan();
    this.compositor.rescan();
    this.rescanMs = timeMs + this.rescanWaitMs;
    this.rescanWaitMs = Math.min(MAX_RESCAN_WAIT_MS, this.rescanWaitMs * 2);
  }
}
