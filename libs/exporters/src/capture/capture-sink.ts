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
import { CaptureEncoder, causeOf, UserError, type Session, type SessionRecord, type Sink } from '@wlhax/core';

const { O_CREAT, O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;

/** Soon after each batch of records, so that a kill loses little. */
const FLUSH_AFTER_MS = 20;

/** Stores the records, so that a replay gives the same figures. */
export class CaptureSink implements Sink {
  readonly name = 'capture';
  private fd = -1;
  private encoder!: CaptureEncoder;
  private session!: Session;
  private timer: NodeJS.Timeout | undefined;
  private broken = false;
  /** The file did not exist before. */
  private made = false;

  constructor(readonly file: string) {}

  start(session: Session): void {
    const { startedAtMs, fromLog } = session.source.info;
    this.session = session;
    try {
      this.open();
      this.encoder = new CaptureEncoder({ startedAtMs, masked: session.masked, fromLog }, (bytes) =>
        this.write(bytes),
      );
      this.encoder.flush();
    } catch (error) {
      if (this.fd >= 0) this.discard();
      throw new UserError(`cannot record to ${this.file}: ${causeOf(error)}.`);
    }
  }

  record(record: SessionRecord): void {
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
    // With no link left, the name is again that of a file that was moved aside for this one.
    if (this.made && stat.nlink > 0) rmSync(realpathSync(this.file));
    else if (stat.isFile()) ftruncateSync(this.fd);
    closeSync(this.fd);
  }

  /** Writes are synchronous, so nothing that can block will do. */
  private open(): void {
    const before = statSync(this.file, { throwIfNoEntry: false });
    if (before?.isFIFO() || before?.isSocket()) throw new Error('a capture needs a file, not a pipe');
    if (before?.isFile() && before.size > 0) throw new Error('it is not empty');
    this.fd = openSync(this.file, O_WRONLY | O_CREAT | O_NONBLOCK | O_NOCTTY, 0o600);
    this.made = !before;
    if (isatty(this.fd)) throw new Error('a capture needs a file, not a terminal');
    if (before?.isFile()) fchmodSync(this.fd, 0o600);
  }

  /** Nothing follows a failed write, so the file stays a clean prefix. */
  private write(bytes: Uint8Array): void {
    if (this.broken) return;
    this.broken = true;
    for (let at = 0; at < bytes.length;) at += writeSync(this.fd, bytes, at);
    this.broken = false;
  }
}
