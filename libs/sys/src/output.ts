import {
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { EPOLLOUT } from './abi';
import { isSupported, libc } from './libc';

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_RDWR, O_WRONLY } = constants;

/** What a pipe or socket that polls as writable accepts without blocking. */
const SAFE_WRITE_BYTES = 4096;
const MAX_RETRY_MS = 1000;

const MAX_LINKS = 40;

/**
 * Whether the path is like `/dev/stdout` or `/dev/fd/3`. Whoever opened such a file has decided whether to truncate it.
 */
export function namesDescriptor(file: string): boolean {
  try {
    for (let path = resolve(file), links = 0; links < MAX_LINKS; links++) {
      const folder = realpathSync(dirname(path));
      if (/^\/proc\/.*\/fd$/.test(folder)) return true;
      path = resolve(folder, readlinkSync(path));
    }
  } catch {
    // The path is not a link.
  }
  return false;
}

/** False in an installation that lacks koffi, which must still be able to print that error. */
function canPoll(): boolean {
  try {
    return Boolean(libc());
  } catch {
    return false;
  }
}

/** Writes to a file, pipe, socket or terminal, and never blocks on one that is not being read. */
export class Output {
  queuedBytes = 0;
  /** Once set, nothing more is written. */
  error: NodeJS.ErrnoException | undefined;
  readonly isTerminal: boolean;
  private readonly queue: Buffer[] = [];
  private timer: NodeJS.Timeout | undefined;
  private retryMs = 1;
  /** The file still has its old contents. */
  private stale = false;
  /** Set if opening the file created it. */
  private createdPath: string | undefined;

  /** @param mayBlock The descriptor is shared with other processes, so its flags are not ours to change. */
  private constructor(
    private readonly fd: number,
    private readonly owned: boolean,
    private readonly mayBlock: boolean,
  ) {
    this.isTerminal = isatty(fd);
  }

  /** Standard output or error. Reopening it through /proc gives a descriptor whose flags can be changed safely. */
  static inherited(fd: number): Output {
    const stat = fstatSync(fd);
    if (stat.isFile() || !isSupported()) return new Output(fd, false, false);
    try {
      return new Output(openSync(`/proc/self/fd/${fd}`, O_WRONLY | O_NONBLOCK | O_NOCTTY), true, false);
    } catch {
      return new Output(fd, false, canPoll());
    }
  }

  /**
   * Creates the file with mode 0600, since traffic shows titles and more. It is truncated at the first write, or at
   * `close`.
   */
  static file(path: string): Output {
    const before = statSync(path, { throwIfNoEntry: false });
    const shared = namesDescriptor(path);
    // Opening a FIFO only for writing fails until it has a reader.
    const access = before?.isFIFO() ? O_RDWR : O_WRONLY | O_CREAT | (shared ? O_APPEND : 0);
    const output = new Output(openSync(path, access | O_NONBLOCK | O_NOCTTY, 0o600), true, false);
    output.stale = before?.isFile() === true && !shared;
    output.createdPath = before ? undefined : realpathSync(path);
    return output;
  }

  /** The queue is unbounded, so the caller must check `queuedBytes` first. */
  write(text: string): void {
    if (this.error || text === '') return;
    this.truncate();
    const bytes = Buffer.from(text);
    this.queue.push(bytes);
    this.queuedBytes += bytes.length;
    if (!this.timer) this.flush();
  }

  /** Settles when everything is written, or when the reader has taken nothing for `timeoutMs`. */
  async drained(timeoutMs = Infinity): Promise<void> {
    for (let idleMs = 0, waitMs = 1; this.queuedBytes > 0 && idleMs < timeoutMs;) {
      await sleep(waitMs);
      const before = this.queuedBytes;
      this.flush();
      idleMs = this.queuedBytes < before ? 0 : idleMs + waitMs;
      waitMs = Math.min(50, idleMs + 1);
    }
  }

  /** For a run that did not start: leaves the file as it was found. */
  discard(): void {
    this.stale = false;
    // If this file was unlinked, the name may now belong to the file that was moved aside for it.
    if (this.createdPath && fstatSync(this.fd).nlink > 0) rmSync(this.createdPath, { force: true });
    this.createdPath = undefined;
    this.close();
  }

  /** Drops the file's old contents, unless that has been done. */
  truncate(): void {
    if (!this.stale) return;
    this.stale = false;
    try {
      ftruncateSync(this.fd);
      fchmodSync(this.fd, 0o600);
    } catch (error) {
      // Another user's file, or one on a file system without modes, can still be written.
      if ((error as NodeJS.ErrnoException).syscall !== 'fchmod') this.fail(error as NodeJS.ErrnoException);
    }
  }

  close(): void {
    this.truncate();
    clearTimeout(this.timer);
    if (this.owned && this.error?.code !== 'EBADF') closeSync(this.fd);
    this.fail(Object.assign(new Error('closed'), { code: 'EBADF' }));
  }

  flush(): void {
    const { queue } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    try {
      while (queue.length > 0 && this.writable()) {
        const written = writeSync(this.fd, this.mayBlock ? queue[0].subarray(0, SAFE_WRITE_BYTES) : queue[0]);
        this.queuedBytes -= written;
        this.retryMs = 1;
        if (written === queue[0].length) queue.shift();
        else queue[0] = queue[0].subarray(written);
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') this.fail(error as NodeJS.ErrnoException);
    }
    if (queue.length === 0) return;
    this.timer = setTimeout(() => this.flush(), this.retryMs).unref();
    this.retryMs = Math.min(MAX_RETRY_MS, this.retryMs * 2);
  }

  private fail(error: NodeJS.ErrnoException): void {
    this.error = error;
    this.queue.length = this.queuedBytes = 0;
  }

  private writable(): boolean {
    return !this.mayBlock || libc().poll(Int32Array.of(this.fd, EPOLLOUT), 1, 0) > 0;
  }
}
