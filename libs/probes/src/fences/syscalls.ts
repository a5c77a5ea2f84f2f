/** The system calls on dmabufs, sync files and DRM timelines. None of them signals, resets or waits for a fence. */
import { libc, native } from '@wlhax/sys';
import { F_DUPFD_CLOEXEC } from '@wlhax/sys/abi';

const DMA_BUF_IOCTL_EXPORT_SYNC_FILE = 0xc008_6202;
/** Exports what a reader has to wait for: the writes. */
const DMA_BUF_SYNC_READ = 1;
const SYNC_IOC_FILE_INFO = 0xc038_3e04;
const DRM_IOCTL_GET_CAP = 0xc010_640c;
const DRM_CAP_SYNCOBJ_TIMELINE = 0x14;
const DRM_IOCTL_SYNCOBJ_DESTROY = 0xc008_64c0;
const DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE = 0xc010_64c2;
const DRM_IOCTL_SYNCOBJ_QUERY = 0xc018_64cb;
const DRM_IOCTL_SYNCOBJ_EVENTFD = 0xc018_64cf;

/** Offsets and sizes are in 32-bit words. */
const FILE_INFO = { words: 14, status: 8, count: 10, fences: 12 };
const FENCE_INFO = { words: 20, stamp: 18 };
const MAX_FENCES_PER_FILE = 64;
/** The offset of the arrays that an ioctl's argument points to. */
const ARRAYS = FILE_INFO.words;

export class FenceSyscalls {
  private readonly ioctl = native('int ioctl(int, ulong, uintptr_t)');
  private readonly fcntl = native('int fcntl(int, int, int)');
  private readonly words = new Uint32Array(
    new ArrayBuffer((ARRAYS + MAX_FENCES_PER_FILE * FENCE_INFO.words) * 4),
  );
  private readonly address = libc().address(this.words);

  duplicate(fd: number): number {
    return this.fcntl(fd, F_DUPFD_CLOEXEC, 0);
  }

  /** A sync file of the writes that are pending on a dmabuf, or -1. Since Linux 6.0. */
  exportWrites(dmabuf: number): number {
    return this.call(dmabuf, DMA_BUF_IOCTL_EXPORT_SYNC_FILE, DMA_BUF_SYNC_READ, 0) ? this.words[1] : -1;
  }

  /** When the last fence of a sync file signalled, in milliseconds of CLOCK_MONOTONIC. */
  stampOf(syncFile: number): number | 'pending' | 'unknown' {
    const { words } = this;
    words.fill(0, 0, FILE_INFO.words);
    words[FILE_INFO.count] = MAX_FENCES_PER_FILE;
    words.set(this.pointer(ARRAYS), FILE_INFO.fences);
    if (!this.call(syncFile, SYNC_IOC_FILE_INFO)) return 'unknown';
    if (words[FILE_INFO.status] === 0) return 'pending';
    let stampNs = 0;
    for (let index = 0; index < words[FILE_INFO.count]; index++)
      stampNs = Math.max(stampNs, this.wide(ARRAYS + index * FENCE_INFO.words + FENCE_INFO.stamp));
    return stampNs / 1e6;
  }

  hasTimelines(device: number): boolean {
    return this.call(device, DRM_IOCTL_GET_CAP, DRM_CAP_SYNCOBJ_TIMELINE, 0, 0, 0) && this.words[2] !== 0;
  }

  /** Returns the handle. */
  importTimeline(device: number, fd: number): number | undefined {
    return this.call(device, DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE, 0, 0, fd, 0) ? this.words[0] : undefined;
  }

  /** Drops only this process's reference. */
  forgetTimeline(device: number, handle: number): void {
    this.call(device, DRM_IOCTL_SYNCOBJ_DESTROY, handle, 0);
  }

  /** The last point that was signalled. Also undefined if the next one is not a safe integer. */
  pointOf(device: number, handle: number): number | undefined {
    this.words[ARRAYS] = handle;
    const arrays = [...this.pointer(ARRAYS), ...this.pointer(ARRAYS + 2)];
    if (!this.call(device, DRM_IOCTL_SYNCOBJ_QUERY, ...arrays, 1, 0)) return undefined;
    const point = this.wide(ARRAYS + 2);
    return point < Number.MAX_SAFE_INTEGER ? point : undefined;
  }

  /** The kernel writes to the eventfd once the point is signalled, even if it has no fence yet. Since Linux 6.6. */
  notifyAt(device: number, handle: number, point: number, eventFd: number): boolean {
    return this.call(device, DRM_IOCTL_SYNCOBJ_EVENTFD, handle, 0, point >>> 0, point / 2 ** 32, eventFd, 0);
  }

  private call(fd: number, request: number, ...argument: number[]): boolean {
    this.words.set(argument);
    return this.ioctl(fd, request, this.address) === 0;
  }

  private pointer(word: number): number[] {
    const address = this.address + word * 4;
    return [address >>> 0, address / 2 ** 32];
  }

  private wide(word: number): number {
    return this.words[word] + this.words[word + 1] * 2 ** 32;
  }
}
