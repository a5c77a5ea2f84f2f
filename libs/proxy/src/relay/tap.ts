import type { RelayNotice, RelayRecord } from './commands';
import { OWN, READ_BYTES, RecordKind, type Ring } from './ring';

/** How long the relay waits for a main thread that makes no progress. */
export const STALL_MS = 250;
/** While the ring is full, connections beyond this many waiting records are forwarded but never reported. */
const MAX_WAITING_RECORDS = 4096;
const REPORT_EVERY_MS = 1000;

const BLIND = `wlhax fell behind for ${STALL_MS} ms and forwarded the rest unobserved`;

export interface Tapped {
  readonly id: number;
  /** Some of its bytes were not copied, so none after them can be decoded. */
  blind: boolean;
  announced: boolean;
}

/** Copies traffic and news to the ring, and gives up on a main thread that is stuck. */
export class Tap {
  private readonly waiting: (RelayRecord | RelayNotice)[] = [];
  private readonly skipped = new Map<Tapped, number>();
  private reportedMs = 0;
  private stalled = false;
  private unannounced = 0;

  constructor(
    private readonly ring: Ring,
    private readonly now: () => number,
    private readonly wake: () => void,
  ) {}

  /** `catchUp` has work to do. */
  get behind(): boolean {
    return this.stalled || this.skipped.size > 0;
  }

  /** Copies the start of the read buffer. */
  traffic(link: Tapped, kind: number, timeMs: number, length: number, fds: number): void {
    if (!link.blind && this.makeRoom(length)) {
      this.ring.write(kind, link.id, timeMs, length, fds);
      if (this.ring.shouldWake((kind & ~OWN) === RecordKind.heldRequest)) this.wake();
      return;
    }
    if (!link.announced) return;
    if (link.blind) this.skipped.set(link, (this.skipped.get(link) ?? 0) + length);
    else this.record({ type: 'skipped', timeMs, client: link.id, bytes: length, reason: BLIND });
    link.blind = true;
  }

  open(link: Tapped, record: RelayRecord): void {
    link.announced = this.waiting.length < MAX_WAITING_RECORDS;
    link.blind = !link.announced;
    if (link.announced) this.recordSoon(record);
    else this.unannounced++;
  }

  close(link: Tapped, record: RelayRecord): void {
    this.reportSkipped(link);
    if (link.announced) this.recordSoon(record);
  }

  /** For what may be lost while the main thread is far behind. */
  news(record: RelayRecord | RelayNotice): void {
    if (this.waiting.length < MAX_WAITING_RECORDS) this.record(record);
  }

  record(record: RelayRecord | RelayNotice): void {
    const content = Buffer.from(JSON.stringify(record));
    if (this.makeRoom(content.length)) this.writeJson(content);
    else this.waiting.push(record);
  }

  /** For what the relay awaits an answer to. */
  urge(notice: RelayNotice): void {
    this.record(notice);
    if (this.ring.shouldWake(true)) this.wake();
  }

  /** Hands over what has waited, as far as there is room. */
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

  /** For what the main thread must look into while it is still so. A wake-up for each would cost memory. */
  private recordSoon(record: RelayRecord): void {
    this.record(record);
    if (this.ring.readerRests && this.ring.shouldWake(true)) this.wake();
  }

  private reportSkipped(link: Tapped): void {
    const bytes = this.skipped.get(link);
    this.skipped.delete(link);
    if (bytes) this.record({ type: 'skipped', timeMs: this.now(), client: link.id, bytes, reason: BLIND });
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
    if (this.ring.shouldWake(false)) this.wake();
  }
}
