import {
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  openSync,
  realpathSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { isatty } from 'node:tty';
import type { SessionRecord, Sink, SinkContext } from '@wlhax/core';
import { CaptureEncoder } from '@wlhax/formats';
import { causeOf, UserError } from '@wlhax/sys';

const { O_CREAT, O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;

/** Flush soon after each batch of records, so that little is lost if wlhax is killed. */
const FLUSH_AFTER_MS = 20;

/** Stores the records, so that a replay gives the same figures. */
export class CaptureSink implements Sink {
  readonly name = 'capture';
  private fd = -1;
  private encoder!: CaptureEncoder;
  private session!: SinkContext;
  private timer: NodeJS.Timeout | undefined;
  private broken = false;
  /** The file did not exist before. */
  private made = false;

  constructor(readonly file: string) {}

  start(session: SinkContext): void {
    const { startedAtMs, fromLog, pictures } = session.source.info;
    this.session = session;
    try {
      this.open();
      this.encoder = new CaptureEncoder({ startedAtMs, masked: session.masked, fromLog, pictures }, (bytes) =>
        this.write(bytes),
      );
      this.encoder.flush();
    } catch (error) {
      if (this.fd >= 0) this.discard();
      throw new UserError(`cannot record to ${this.file}: ${causeOf(error)}.`);
    }
  }

  record(record: SessionRecord): void {
    // Only at the end is it known which pictures fit within the limit.
    if (record.type === 'picture') return;
    if (record.type === 'end')
      for (const picture of this.session.model.pictures.all)
        this.encoder.add({ type: 'picture', ...picture });
    this.encoder.add(record);
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      try {
        this.encoder.flush();
      } catch (error) {
        this.session.switchOff(this, error);
      }
    }, FLUSH_AFTER_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    try {
      this.encoder.flush();
    } finally {
      closeSync(this.fd);
    }
  }

  discard(): void {
    const stat = fstatSync(this.fd);
    // If this file was unlinked, the name again belongs to the file that was moved aside for it.
    if (this.made && stat.nlink > 0) rmSync(realpathSync(this.file));
    else if (stat.isFile()) ftruncateSync(this.fd);
    closeSync(this.fd);
  }

  /** Writes are synchronous, so anything that can block is refused. */
  private open(): void {
    const before = statSync(this.file, { throwIfNoEntry: false });
    if (before?.isFIFO() || before?.isSocket()) throw new Error('a capture needs a file, not a pipe');
    if (before?.isFile() && before.size > 0) throw new Error('it is not empty');
    this.fd = openSync(this.file, O_WRONLY | O_CREAT | O_NONBLOCK | O_NOCTTY, 0o600);
    this.made = !before;
    if (isatty(this.fd)) throw new Error('a capture needs a file, not a terminal');
    if (before?.isFile()) fchmodSync(this.fd, 0o600);
  }

  /** Nothing is written after a failed write, so the file stays a valid prefix. */
  private write(bytes: Uint8Array): void {
    if (this.broken) return;
    this.broken = true;
    for (let at = 0; at < bytes.length;) at += writeSync(this.fd, bytes, at);
    this.broken = false;
  }
}
