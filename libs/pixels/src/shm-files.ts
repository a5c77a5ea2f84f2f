import { fstatSync, readSync } from 'node:fs';
import { track, trackStateless, type Tracker } from '@wlhax/model/state';
import { libc } from '@wlhax/sys';
import type { WaylandObject } from '@wlhax/wire';

/** The file behind a `wl_shm` pool. It stays open while the pool, a buffer or a surface uses it. */
export class ShmFile {
  private users = 0;

  constructor(
    private readonly fd: number,
    private readonly onClose: () => void,
  ) {}

  retain(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users === 0) this.onClose();
  }

  /** Returns false if the file ends first. A mapping would raise SIGBUS then, and end every app's connection. */
  read(into: Buffer, length: number, offset: number): boolean {
    for (let done = 0, got; done < length; done += got)
      if ((got = readSync(this.fd, into, done, length - done, offset + done)) === 0) return false;
    return true;
  }
}

/** Pairs one client's descriptors with its pools. */
export class ShmFiles {
  /** Those that no request has taken yet. One that was not kept is negative. */
  private readonly passed: number[] = [];
  private readonly open = new Set<number>();
  private readonly byObject = new WeakMap<WaylandObject, ShmFile>();
  /** A request that wlhax cannot decode may have taken some of `passed`. */
  private uncertain = false;

  /** @param onClose Called for each descriptor that is closed. */
  constructor(private readonly onClose: () => void) {}

  get trackers(): Tracker[] {
    const destroy = (_state: unknown, _args: unknown, { object }: { object: WaylandObject }): void => {
      this.byObject.get(object)?.release();
      this.byObject.delete(object);
    };
    return [
      trackStateless('wl_shm', { create_pool: (_, { id }) => this.createPool(id) }),
      trackStateless('wl_shm_pool', {
        create_buffer: (_, { id }, { object }) => {
          const file = this.byObject.get(object);
          if (file) this.byObject.set(id, file.retain());
        },
        destroy,
      }),
      track('wl_buffer', { destroy }),
    ];
  }

  of(buffer: WaylandObject): ShmFile | undefined {
    return this.byObject.get(buffer);
  }

  receive(fds: readonly number[]): void {
    this.passed.push(...fds);
    for (const fd of fds) if (fd >= 0) this.open.add(fd);
  }

  /** Call for each descriptor of a request that creates no pool. */
  discard(): void {
    this.close(this.passed.shift() ?? -1);
  }

  unknownRequest(): void {
    this.uncertain = this.passed.length > 0;
  }

  /** Call between two reads, unless a request is incomplete. */
  resynchronise(): void {
    while (this.uncertain && this.passed.length > 0) this.discard();
    this.uncertain = false;
  }

  closeAll(): void {
    for (const fd of this.open) this.close(fd);
  }

  private createPool(pool: WaylandObject): void {
    while (this.uncertain && this.passed[0] < 0) this.passed.shift();
    const fd = this.passed.shift() ?? -1;
    if (fd >= 0 && fstatSync(fd).isFile())
      this.byObject.set(pool, new ShmFile(fd, () => this.close(fd)).retain());
    else this.close(fd);
  }

  private close(fd: number): void {
    if (!this.open.delete(fd)) return;
    // In a worker, `closeSync` warns of each descriptor that the worker did not open.
    libc().close(fd);
    this.onClose();
  }
}
