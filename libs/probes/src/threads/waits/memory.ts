import { closeSync, openSync, readSync } from 'node:fs';

/** A deeper stack loses its outer calls. */
const STACK_BYTES = 128 * 1024;

const stack = Buffer.alloc(STACK_BYTES);

/**
 * Reads another process's memory without stopping it. Only one may be open at a time, and no contents leave this
 * folder.
 */
export class ProcessMemory {
  private readonly fd: number;
  private readonly stackLength: number;

  /** Copies the stack at once, so that the thread may wake while it is unwound. Throws if reading is not allowed. */
  constructor(
    pid: number,
    private readonly sp: number,
  ) {
    this.fd = openSync(`/proc/${pid}/mem`, 'r');
    this.stackLength = this.fill(stack, sp);
  }

  /** Reads from the copy of the stack. */
  word(address: number): bigint | undefined {
    const at = address - this.sp;
    return at >= 0 && at + 8 <= this.stackLength ? stack.readBigUInt64LE(at) : undefined;
  }

  /** Returns as many bytes as can be read. */
  bytes(address: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, this.fill(bytes, address));
  }

  close(): void {
    closeSync(this.fd);
    stack.fill(0, 0, this.stackLength);
  }

  private fill(bytes: Buffer, address: number): number {
    try {
      return address > 0 ? readSync(this.fd, bytes, 0, bytes.length, address) : 0;
    } catch {
      return 0;
    }
  }
}
