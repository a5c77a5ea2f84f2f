import type { Area, Settings, Size, SurfaceState } from './surface-state';

/** The odd transforms turn by a quarter. */
const QUARTER_TURN = 1;
/** Rounding at a fractional scale may leave a row out of a damage that means everything. */
const WHOLE = 0.99;

/** The size of a buffer as it is shown, after its transform. */
function turned(size: Size, { transform }: Settings): Size {
  return transform & QUARTER_TURN ? { width: size.height, height: size.width } : size;
}

/** The size that this state gives its surface, in the compositor's logical units. */
export function sizeOf({ buffer, settings }: SurfaceState): Size | undefined {
  if (!buffer) return undefined;
  const { destination, source, scale } = settings;
  const set = destination ?? source;
  if (set) return { width: set.width, height: set.height };
  if (!buffer.layout.size || scale < 1) return undefined;
  const { width, height } = turned(buffer.layout.size, settings);
  return { width: width / scale, height: height / scale };
}

/** The pixels that fill the surface: the buffer's, turned and cropped. */
export function pixelsOf({ buffer, settings }: SurfaceState): Size | undefined {
  const { source, scale } = settings;
  if (buffer && source) return { width: source.width * scale, height: source.height * scale };
  return buffer?.layout.size && turned(buffer.layout.size, settings);
}

function shareOf(damage: Area, size: Size | undefined): number {
  if (damage.rectangles === 0) return 0;
  return size ? damage.within(size) / (size.width * size.height) : NaN;
}

/** What a surface shows, and how much of it each frame changes. It outlasts the surface. */
export class Picture {
  /** Of the last frame, in logical units. */
  size: Size | undefined;
  bufferSize: Size | undefined;
  /** Buffer pixels for each logical unit, across. */
  scale: number | undefined;
  lastFrameMs = -Infinity;
  /** Frames in a row, up to the last, that damaged everything; and when the first of them came. */
  wholeRun = 0;
  wholeSinceMs = 0;
  /** Frames in a row, up to the last, that kept their size and forgot to damage. An empty rectangle is meant. */
  undamagedRun = 0;
  undamagedSinceMs = 0;
  private settings: Settings | undefined;
  private buffer: SurfaceState['buffer'] = null;
  private measured = 0;
  private shares = 0;

  /** The mean share of itself that a frame damages, from 0 to 1. Overlaps count twice, up to the bounding box. */
  get damagedShare(): number | undefined {
    return this.measured > 0 ? this.shares / this.measured : undefined;
  }

  /** Takes the state that a frame has made current. */
  add(state: SurfaceState, timeMs: number): void {
    const { damage, bufferDamage } = state;
    const resized = this.measure(state);
    const share = Math.min(1, shareOf(damage, this.size) + shareOf(bufferDamage, this.bufferSize));
    this.lastFrameMs = timeMs;
    if (share >= 0) {
      this.measured++;
      this.shares += share;
    }
    if (!(share >= WHOLE)) this.wholeRun = 0;
    else if (this.wholeRun++ === 0) this.wholeSinceMs = timeMs;
    // GTK 4 commits its last buffer again when nothing has changed.
    const repeats = state.buffer === this.buffer && this.shares > 0;
    const undamaged = share === 0 && !resized && !repeats && !damage.empty && !bufferDamage.empty;
    this.buffer = state.buffer;
    if (!undamaged) this.undamagedRun = 0;
    else if (this.undamagedRun++ === 0) this.undamagedSinceMs = timeMs;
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
