import type { RectangleSummary, SurfaceSettings, Size, SurfaceState } from './surface-state';

/** The odd values of `wl_output.transform` rotate by 90 or 270 degrees. */
const ROTATES_90 = 1;
/** Damage of this share counts as full: rounding at a fractional scale may leave out a row. */
const FULL_DAMAGE_SHARE = 0.99;

/** The size of a buffer as it is shown, after its transform. */
function transformedSize(size: Size, { transform }: SurfaceSettings): Size {
  return transform & ROTATES_90 ? { width: size.height, height: size.width } : size;
}

/** The size that this state gives its surface, in the compositor's logical units. */
export function sizeOf({ buffer, settings }: SurfaceState): Size | undefined {
  if (!buffer) return undefined;
  const { destination, source, scale } = settings;
  const set = destination ?? source;
  if (set) return { width: set.width, height: set.height };
  if (!buffer.layout.size || scale < 1) return undefined;
  const { width, height } = transformedSize(buffer.layout.size, settings);
  return { width: width / scale, height: height / scale };
}

/** The size of the buffer's visible part in pixels, after its transform and the viewport's crop. */
export function pixelsOf({ buffer, settings }: SurfaceState): Size | undefined {
  const { source, scale } = settings;
  if (buffer && source) return { width: source.width * scale, height: source.height * scale };
  return buffer?.layout.size && transformedSize(buffer.layout.size, settings);
}

function shareOf(damage: RectangleSummary, size: Size | undefined): number {
  if (damage.rectangles === 0) return 0;
  return size ? damage.within(size) / (size.width * size.height) : NaN;
}

/** A surface's size and scale, and how much of it each frame damages. Kept after the surface is destroyed. */
export class ContentStats {
  /** The last frame's size, in logical units. */
  size: Size | undefined;
  bufferSize: Size | undefined;
  /** Buffer pixels per logical unit, horizontally. */
  scale: number | undefined;
  lastFrameMs = -Infinity;
  /** How many consecutive frames up to the last were fully damaged, and when the first of them came. */
  fullDamageFrames = 0;
  fullDamageSinceMs = 0;
  /** How many consecutive frames up to the last kept their size and had no damage. */
  undamagedFrames = 0;
  undamagedSinceMs = 0;
  private settings: SurfaceSettings | undefined;
  private buffer: SurfaceState['buffer'] = null;
  private measured = 0;
  private shareSum = 0;

  /** @param setsDamage A frame that kept its size has had damage, or may have had before an excerpt began. */
  constructor(private setsDamage: boolean) {}

  /** The mean share of the surface that a frame damages, from 0 to 1. Overlaps count twice, up to the bounding box. */
  get damagedShare(): number | undefined {
    return this.measured > 0 ? this.shareSum / this.measured : undefined;
  }

  /** Records the state that a frame has made current. */
  add(state: SurfaceState, timeMs: number): void {
    const { damage, bufferDamage } = state;
    const resized = this.measure(state);
    const share = Math.min(1, shareOf(damage, this.size) + shareOf(bufferDamage, this.bufferSize));
    this.lastFrameMs = timeMs;
    if (share >= 0) {
      this.measured++;
      this.shareSum += share;
    }
    if (!(share >= FULL_DAMAGE_SHARE)) this.fullDamageFrames = 0;
    else if (this.fullDamageFrames++ === 0) this.fullDamageSinceMs = timeMs;
    // GTK 4 commits its last buffer again when nothing has changed.
    const repeats = state.buffer === this.buffer && this.shareSum > 0;
    // A client that does damage its changes, such as Firefox, uses an empty rectangle to say that there are none.
    const deliberate = this.setsDamage && (damage.empty || bufferDamage.empty);
    const undamaged = share === 0 && !resized && !repeats && !deliberate;
    this.setsDamage ||= share !== 0 && !resized;
    this.buffer = state.buffer;
    if (!undamaged) this.undamagedFrames = 0;
    else if (this.undamagedFrames++ === 0) this.undamagedSinceMs = timeMs;
  }

  /** Returns whether the buffer's size has changed. */
  private measure(state: SurfaceState): boolean {
    const next = state.buffer?.layout.size;
    const resized = next?.width !== this.bufferSize?.width || next?.height !== this.bufferSize?.height;
    if (!resized && state.settings === this.settings) return false;
    const pixels = pixelsOf(state);
    this.settings = state.settings;
    this.bufferSize = next;
    this.size = sizeOf(state);
    this.scale = pixels && this.size?.width ? pixels.width / this.size.width : undefined;
    return resized;
  }
}
