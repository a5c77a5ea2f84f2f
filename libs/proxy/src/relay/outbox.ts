import { libc, type SocketIo } from '@wlhax/sys';

/** libwayland reads at most this many per call; the kernel closes the rest. */
export const MAX_FDS_PER_SEND = 28;
const MAX_QUEUED_BYTES = 1024 * 1024;
const MAX_QUEUED_FDS = 256;

const MIN_BUFFER_BYTES = 4096;

const NOTHING = new Uint8Array(0);

/** For a few messages, where a loop is faster than a native call. */
export function copy(from: DataView, start: number, length: number, to: DataView, at: number): void {
  let done = 0;
  for (; done + 4 <= length; done += 4) to.setInt32(at + done, from.getInt32(start + done, true), true);
  for (; done < length; done++) to.setUint8(at + done, from.getUint8(start + done));
}

/** Counts the descriptors queued by all connections, which share the process's limit. */
export interface FdBudget {
  queued: number;
  readonly limit: number;
}

/** What an outbox holds. A descriptor's position counts from the first of these bytes. */
export interface Queued {
  readonly bytes: Uint8Array;
  readonly fds: readonly { readonly fd: number; readonly position: number }[];
}

/** The bytes and descriptors that a peer has not taken yet. */
export class Outbox {
  /** Offset in the whole stream of the next byte to send. */
  position = 0;
  private bytes = NOTHING;
  private view = new DataView(NOTHING.buffer);
  private address = 0;
  private start = 0;
  private end = 0;
  /** Each with the stream offset of the byte that it came with. */
  private readonly fds: { readonly fd: number; readonly position: number }[] = [];

  constructor(private readonly budget: FdBudget) {}

  get length(): number {
    return this.end - this.start;
  }

  /** Offset in the whole stream after the last byte that is queued. */
  get endPosition(): number {
    return this.position + this.length;
  }

  get fdCount(): number {
    return this.fds.length;
  }

  get full(): boolean {
    const { fds, budget } = this;
    if (this.length >= MAX_QUEUED_BYTES || fds.length >= MAX_QUEUED_FDS) return true;
    return fds.length > 0 && budget.queued >= budget.limit;
  }

  add(content: Uint8Array, fds: Int32Array): void {
    for (const fd of fds) this.fds.push({ fd, position: this.endPosition });
    this.budget.queued += fds.length;
    this.makeRoom(content.length);
    this.bytes.set(content, this.end);
    this.end += content.length;
  }

  /** Like `add`, for one message. */
  append(view: DataView, start: number, end: number): void {
    this.makeRoom(end - start);
    copy(view, start, end - start, this.view, this.end);
    this.end += end - start;
  }

  /** Sends up to the stream offset `limit`. Returns 0, or the errno that stopped it. */
  flush(io: SocketIo, fd: number, limit: number): number {
    const { fds } = this;
    while (this.length > 0 && this.position < limit) {
      let due = 0;
      while (due < fds.length && fds[due].position <= this.position) due++;
      const count = Math.min(due, MAX_FDS_PER_SEND);
      // While more descriptors are due, send one byte with each batch, so that none arrives after its message.
      const until = due > count ? this.position + 1 : Math.min(limit, fds.at(due)?.position ?? Infinity);
      for (let index = 0; index < count; index++) io.fds[index] = fds[index].fd;
      const sent = io.send(
        fd,
        this.address + this.start,
        Math.min(this.length, until - this.position),
        count,
      );
      if (sent < 0) return -sent;
      if (count > 0) this.closeFds(count);
      this.start += sent;
      this.position += sent;
    }
    return 0;
  }

  /** Empties the outbox. The descriptors stay open, and the caller must close them. */
  take(): Queued {
    const fds = this.fds.splice(0).map(({ fd, position }) => ({ fd, position: position - this.position }));
    const bytes = this.bytes.subarray(this.start, this.end);
    this.budget.queued -= fds.length;
    this.discard();
    return { bytes, fds };
  }

  /** Call only on a new outbox. */
  restore({ bytes, fds }: Queued): void {
    this.add(bytes, new Int32Array(0));
    this.fds.push(...fds);
    this.budget.queued += fds.length;
  }

  /** Call when nothing more can be sent. */
  discard(): void {
    this.closeFds(this.fds.length);
    this.bytes = NOTHING;
    this.view = new DataView(NOTHING.buffer);
    this.start = this.end = 0;
  }

  private makeRoom(more: number): void {
    const { length } = this;
    if (length === 0) this.start = this.end = 0;
    if (this.end + more <= this.bytes.length) return;
    const needed = length + more;
    const bytes =
      needed * 1.5 > this.bytes.length
        ? new Uint8Array(new ArrayBuffer(Math.max(MIN_BUFFER_BYTES, needed * 2)))
        : this.bytes;
    bytes.set(this.bytes.subarray(this.start, this.end));
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
    this.address = libc().address(bytes);
    this.start = 0;
    this.end = length;
  }

  private closeFds(count: number): void {
    for (const { fd } of this.fds.splice(0, count)) libc().close(fd);
    this.budget.queued -= count;
  }
}
