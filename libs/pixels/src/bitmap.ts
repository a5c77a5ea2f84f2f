import type { Size } from '@wlhax/model/state';
import { ARGB, type PixelFormat } from './formats';

/** A copy of a buffer, in the buffer's own format. */
export class Bitmap implements Size {
  readonly bytes: Buffer;
  readonly pixels: Int32Array | Uint16Array;
  /** The stride in pixels. */
  readonly pitch: number;

  constructor(
    readonly width: number,
    readonly height: number,
    readonly stride: number,
    readonly format: PixelFormat,
    memory = new ArrayBuffer(stride * height),
  ) {
    this.pitch = stride / format.bytes;
    this.bytes = Buffer.from(memory, 0, stride * height);
    this.pixels = new (format.bytes === 4 ? Int32Array : Uint16Array)(memory, 0, this.pitch * height);
  }

  static ofColour(argb: number): Bitmap {
    const bitmap = new Bitmap(1, 1, 4, ARGB);
    bitmap.pixels[0] = argb;
    return bitmap;
  }

  argbAt(x: number, y: number): number {
    return this.format.toArgb(this.pixels[y * this.pitch + x]);
  }

  /** Whether the bytes of a part of one row equal those of the other bitmap's row. */
  sameSpan(other: Bitmap, y: number, fromX: number, toX: number, otherY = y): boolean {
    const { bytes } = this.format;
    const [start, otherStart] = [y * this.stride + fromX * bytes, otherY * other.stride + fromX * bytes];
    const length = (toX - fromX) * bytes;
    return (
      length <= 0 ||
      this.bytes.compare(other.bytes, otherStart, otherStart + length, start, start + length) === 0
    );
  }
}
