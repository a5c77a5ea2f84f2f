import type { BufferLayout } from '@wlhax/model/state';
import { formatSize } from '@wlhax/model/units';
import { Bitmap } from './bitmap';
import { MAX_COPIED_BYTES, type CopyMemory } from './copy-memory';
import { formatNamed } from './formats';
import type { ShmFile } from './shm-files';

const GPU_BUFFERS =
  'it is a dmabuf. Make the app draw into shared memory, with LIBGL_ALWAYS_SOFTWARE=1 or --headless-compositor';

/** A single-pixel buffer's format is its colour, as `#rrggbbaa`. */
function colourOf(format: string): number {
  const rgba = parseInt(format.slice(1), 16);
  return (rgba >>> 8) | (rgba << 24);
}

/** The buffer that a surface last committed, and a copy of it. */
export class SurfaceContent {
  bitmap: Bitmap | undefined;
  /** `late` is a copy that was made after the app may have got the buffer back. `old` is of an earlier buffer. */
  quality: 'exact' | 'late' | 'old' = 'old';
  /** Why the last buffer could not be read. */
  problem: string | undefined;
  private layout: BufferLayout | undefined;
  private file: ShmFile | undefined;
  private spare: Bitmap | undefined;

  constructor(private readonly memory: CopyMemory) {}

  setBuffer(layout: BufferLayout | undefined, file: ShmFile | undefined): void {
    file?.retain();
    this.file?.release();
    [this.layout, this.file, this.quality] = [layout, file, 'old'];
  }

  /** Reads the buffer into a bitmap that is valid until the next read, unless it is passed to `keep`. */
  read(): Bitmap | undefined {
    const result = this.layout && this.attempt(this.layout);
    this.problem = typeof result === 'string' ? result : undefined;
    return typeof result === 'string' ? undefined : result;
  }

  keep(bitmap: Bitmap | undefined, quality: 'exact' | 'late'): void {
    const former = this.bitmap;
    this.quality = quality;
    this.bitmap = bitmap;
    if (bitmap === this.spare) this.spare = former;
    else this.memory.bytes += (bitmap?.bytes.length ?? 0) - (former?.bytes.length ?? 0);
  }

  /** Reads the buffer now, if that has not been done. */
  refresh(): void {
    if (this.quality === 'old' && this.layout) this.keep(this.read(), 'late');
  }

  dropCopies(): void {
    this.memory.bytes -= (this.bitmap?.bytes.length ?? 0) + (this.spare?.bytes.length ?? 0);
    this.bitmap = this.spare = undefined;
    this.quality = 'old';
  }

  /** Returns a string if the buffer cannot be read. */
  private attempt({ kind, size, format: name = '', planes = [] }: BufferLayout): Bitmap | string {
    const { file, memory } = this;
    if (kind === 'single_pixel') return Bitmap.ofColour(colourOf(name));
    if (kind !== 'shm' || !size) return GPU_BUFFERS;
    const [{ width, height }, [{ offset, stride }], format] = [size, planes, formatNamed(name)];
    if (!format)
      return `its format is ${name}. Make the app use an RGB format of 16 or 32 bits, such as xrgb8888`;
    if (!file) return 'its pool is not a regular file, or wlhax has too many files open';
    if (
      width <= 0 ||
      height <= 0 ||
      offset < 0 ||
      stride < width * format.bytes ||
      stride % format.bytes !== 0
    )
      return `its size of ${formatSize(size)} does not fit its stride of ${stride} or its offset of ${offset}`;
    let { spare } = this;
    if (
      spare?.width !== width ||
      spare.height !== height ||
      spare.stride !== stride ||
      spare.format !== format
    ) {
      const moreBytes = stride * height - (spare?.bytes.length ?? 0);
      if (memory.bytes + moreBytes > MAX_COPIED_BYTES || 2 * stride * height > MAX_COPIED_BYTES)
        return `its ${formatSize(size)} pixels do not fit in the 512 MiB that wlhax has for copies`;
      spare = this.spare = new Bitmap(width, height, stride, format, memory.allocate(stride * height));
      memory.bytes += moreBytes;
    }
    const length = stride * (height - 1) + width * format.bytes;
    return file.read(spare.bytes, length, offset) ? spare : "it reaches beyond the end of its pool's file";
  }
}
