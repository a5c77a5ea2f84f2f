import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { causeOf, connectTo, errnoText, isListening, libc, listenAt, type Epoll } from '@wlhax/sys';
import * as abi from '@wlhax/sys/abi';

const MAX_SANDBOXES = 64;
/** The second word of `wp_security_context_manager_v1.create_listener`: its size and opcode. */
const CREATE_LISTENER = Buffer.from(Uint32Array.of((12 << 16) | 1).buffer);

export interface Sandbox {
  /** The socket that the sandboxed app connects to. */
  readonly listenerFd: number;
  /** Hangs up when the sandbox ends. */
  readonly closeFd: number;
  /**
   * An O_PATH descriptor of the substitute socket that the compositor got. That has no file name, so nothing else can
   * reach it.
   */
  readonly pathFd: number;
}

/**
 * Flatpak gives the compositor a listening socket for its app, and the compositor restricts whoever connects there. The
 * relay keeps that socket and gives the compositor a substitute, so the restrictions still apply. It recognises the
 * request by its descriptor, and so need not parse the stream.
 */
export class Sandboxes {
  private readonly open = new Set<Sandbox>();

  /** @param ready Called when a client is waiting at that sandbox's socket. */
  constructor(
    private readonly epoll: Epoll,
    private readonly ready: (sandbox: Sandbox) => void,
    private readonly note: (text: string) => void,
  ) {}

  get size(): number {
    return this.open.size;
  }

  /** Checks the descriptors of one read from a client. Returns whether it has replaced one. */
  swap(fds: Int32Array, count: number, read: Uint8Array): boolean {
    let swapped = false;
    for (let index = 0; index + 1 < count; index++) {
      if (!isListening(fds[index])) continue;
      if (!Buffer.from(read.buffer, read.byteOffset, read.length).includes(CREATE_LISTENER)) continue;
      try {
        fds[index] = this.substitute(fds[index], fds[index + 1]);
        swapped = true;
      } catch (error) {
        this.note(`A sandbox's traffic cannot be followed: ${causeOf(error)}.`);
      }
    }
    return swapped;
  }

  add(sandbox: Sandbox): void {
    this.open.add(sandbox);
    this.listen(sandbox);
    this.epoll.watch(sandbox.closeFd, 0, { ready: () => this.close(sandbox) });
  }

  /** Call after a pause in accepting. */
  listenAgain(): void {
    for (const sandbox of this.open) this.listen(sandbox);
  }

  /** The caller must close their descriptors. */
  take(): Sandbox[] {
    const all = [...this.open];
    for (const sandbox of all) this.forget(sandbox);
    return all;
  }

  closeAll(): void {
    for (const sandbox of this.open) this.close(sandbox);
  }

  private listen(sandbox: Sandbox): void {
    this.epoll.watch(sandbox.listenerFd, abi.EPOLLIN, { ready: () => this.ready(sandbox) });
  }

  /** Returns the socket for the compositor. */
  private substitute(listenerFd: number, theirCloseFd: number): number {
    if (this.open.size >= MAX_SANDBOXES) throw new Error(`wlhax follows ${MAX_SANDBOXES} at most`);
    const c = libc();
    const made: number[] = [];
    const check = (fd: number, errno = c.errno()): number => {
      if (fd < 0) throw new Error(errnoText(errno));
      made.push(fd);
      return fd;
    };
    const folder = mkdtempSync(join(tmpdir(), 'wlhax-'));
    try {
      const path = join(folder, 'sandbox');
      if (Buffer.byteLength(path) > abi.MAX_SOCKET_PATH_BYTES)
        throw new Error('the path in TMPDIR is too long');
      const substitute = listenAt(path);
      check(substitute, substitute);
      const pathFd = check(c.open(path, abi.O_PATH | abi.CLOEXEC));
      const closeFd = check(c.fcntl(theirCloseFd, abi.F_DUPFD_CLOEXEC, 0));
      c.fcntl(listenerFd, abi.F_SETFL, abi.NONBLOCK);
      this.add({ listenerFd, closeFd, pathFd });
      return substitute;
    } catch (error) {
      for (const fd of made) c.close(fd);
      throw error;
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  private forget(sandbox: Sandbox): void {
    this.open.delete(sandbox);
    for (const fd of [sandbox.listenerFd, sandbox.closeFd]) this.epoll.forget(fd);
  }

  private close(sandbox: Sandbox): void {
    this.forget(sandbox);
    for (const fd of Object.values(sandbox)) libc().close(fd);
  }
}

/**
 * Connects through the substitute socket, as a sandbox's client always must. Returns a descriptor, or a negative errno.
 */
export function connectWithin({ pathFd }: Sandbox): number {
  return connectTo(`/proc/self/fd/${pathFd}`);
}
