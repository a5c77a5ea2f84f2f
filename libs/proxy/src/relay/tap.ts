import type { PixelTap } from '@wlhax/probes';
import type { RelayNotice, RelayRecord } from './commands';
import { OWN, READ_BYTES, READ_OFFSET, RecordKind, type Ring } from './ring';

/** How long the relay waits for a main thread that makes no progress. */
export const STALL_MS = 250;
/** While the ring is full, connections beyond this many waiting records are forwarded but never reported. */
const MAX_WAITING_RECORDS = 4096;
const REPORT_EVERY_MS = 1000;

const UNOBSERVED_REASON = `wlhax fell behind for ${STALL_MS} ms and forwarded the rest unobserved`;

export interface TappedLink {
  readonly id: number;
  /** Some of its bytes were not copied, so no later bytes can be decoded. */
  unobserved: boolean;
  announced: boolean;
}

/** Copies traffic and the relay's records to the ring, and stops waiting for a main thread that is stuck. */
export class Tap {
  private readonly waiting: (RelayRecord | RelayNotice)[] = [];
  private readonly skipped = new Map<TappedLink, number>();
  private readonly readBuffer: Buffer;
  private reportedMs = 0;
  private stalled = false;
  private unannounced = 0;

  constructor(
    private readonly ring: Ring,
    private readonly now: () => number,
    private readonly wake: () => void,
    private readonly pixels?: PixelTap,
  ) {
    this.readBuffer = Buffer.from(ring.memory, READ_OFFSET, READ_BYTES);
  }

  /** Whether `catchUp` has work to do. */
  get behind(): boolean {
    return this.stalled || this.skipped.size > 0;
  }

  /** Copies the start of the read buffer. */
  traffic(link: TappedLink, kind: number, timeMs: number, length: number, fds: number): void {
    this.copyToRing(link, kind, timeMs, length, fds);
    if (this.pixels && !(kind & OWN))
      this.pixels.traffic(
        link.id,
        kind === RecordKind.event ? 'event' : 'request',
        timeMs,
        this.readBuffer,
        length,
      );
  }

  open(link: TappedLink, record: RelayRecord): void {
    link.announced = this.waiting.length < MAX_WAITING_RECORDS;
    link.unobserved = !link.announced;
    if (link.announced) this.recordSoon(record);
    else this.unannounced++;
  }

  close(link: TappedLink, record: RelayRecord): void {
    this.reportSkipped(link);
    if (link.announced) this.recordSoon(record);
  }

  /** For records that may be dropped while the main thread is far behind. */
  recordIfRoom(record: RelayRecord | RelayNotice): void {
    if (this.waiting.length < MAX_WAITING_RECORDS) this.record(record);
  }

  record(record: RelayRecord | RelayNotice): void {
    const content = Buffer.from(JSON.stringify(record));
    if (this.makeRoom(content.length)) this.writeJson(content);
    else this.waiting.push(record);
  }

  /** Writes the waiting records, as far as there is room. */
  catchUp(): void {
    while (this.stalled && this.ring.hasRoom(READ_BYTES)) {
      const record = this.waiting.shift();
      if (record) this.writeJson(Buffer.from(JSON.stringify(record)));
      else this.stalled = false;
    }
    const timeMs = this.now();
    if (this.stalled || timeMs - this.reportedMs < REPORT_EVERY_MS) return;
    this.reportedMs = timeMs;
    for (const link of this.skipped.keys()) this.reportSkipped(link);
    this.reportUnannounced();
  }

  finish(): void {
    this.reportUnannounced();
    while (this.stalled && this.ring.waitForRoom(READ_BYTES, STALL_MS, this.now)) this.catchUp();
  }

  private copyToRing(link: TappedLink, kind: number, timeMs: number, length: number, fds: number): void {
    if (!link.unobserved && this.makeRoom(length)) {
      this.ring.write(kind, link.id, timeMs, length, fds);
      if (this.ring.shouldWake((kind & ~OWN) === RecordKind.heldRequest ? 'held' : 'traffic')) this.wake();
      return;
    }
    if (!link.announced) return;
    if (link.unobserved) this.skipped.set(link, (this.skipped.get(link) ?? 0) + length);
    else this.record({ type: 'skipped', timeMs, client: link.id, bytes: length, reason: UNOBSERVED_REASON });
    link.unobserved = true;
  }

  /** For an open or close. The main thread must inspect the process or the compositor while they are unchanged. */
  private recordSoon(record: RelayRecord): void {
    this.record(record);
    if (this.ring.shouldWake('connection')) this.wake();
  }

  private reportSkipped(link: TappedLink): void {
    const bytes = this.skipped.get(link);
    this.skipped.delete(link);
    if (bytes)
      this.record({ type: 'skipped', timeMs: this.now(), client: link.id, bytes, reason: UNOBSERVED_REASON });
  }

  private reportUnannounced(): void {
    if (this.unannounced === 0) return;
    const text = `${this.unannounced} connections were forwarded unobserved while wlhax was behind.`;
    this.unannounced = 0;
    this.record({ type: 'note', timeMs: this.now(), text });
  }

  private makeRoom(length: number): boolean {
    if (this.stalled) return false;
    this.stalled = !this.ring.hasRoom(length) && !this.ring.waitForRoom(length, STALL_MS, this.now);
    return !this.stalled;
  }

  private writeJson(content: Buffer): void {
    this.ring.write(RecordKind.json, 0, 0, content.length, 0, content);
    if (this.ring.shouldWake('traffic')) this.wake();
  }
}
