import {
  MIN_WASTED_FRAMES,
  type PixelFault,
  type PixelFaultKind,
  type PixelsRecord,
  type Rectangle,
} from '@wlhax/model/state';
import { elapsed } from '@wlhax/model/units';
import type { Bitmap } from './bitmap';
import { changeBetween, changeOutside, isBlank, samplesOf, unlikeness } from './compare';
import { areaOf, union } from './rectangles';

/** A frame that is replaced sooner is seldom shown, and one that lasts longer is seen as a change of content. */
const FLICKER_MS = { least: 4, most: 100 };
/** Shares of the picture that differ: at most for two similar frames, and at least for an odd or a blank one. */
const UNLIKENESS = { similar: 0.05, odd: 0.5, blank: 0.01 };
/** A smaller surface is a caret or an icon, which may blink. */
const MIN_FLICKER_PIXELS = 64 * 64;
const MIN_TRAIL_PIXELS = 4;
const EXCESS = { ratio: 10, leastPixels: 200 * 200 };

export interface CommittedFrame {
  readonly timeMs: number;
  readonly bitmap: Bitmap;
  /** The frame before it, if that was copied in time. */
  readonly previous: Bitmap | undefined;
  /** In buffer pixels. Undefined if the compositor repaints it all anyway, as after a new scale. */
  readonly damage: readonly Rectangle[] | undefined;
  /** The same buffer was committed again, while the compositor still held it. */
  readonly wasHeld: boolean;
  /** The app calls its content a video or a game, which may flash on purpose. */
  readonly mayFlash: boolean;
  readonly lastInputMs: number;
}

interface Look {
  readonly timeMs: number;
  readonly samples: Int32Array;
  readonly blank: boolean;
}

type Details = Omit<PixelFault, 'count' | 'picture'>;

/** Compares each frame of one surface with those before it, and counts the faults. */
export class FrameChecker {
  private readonly faults: Partial<Record<PixelFaultKind, PixelFault>> = {};
  private unreported = { frames: 0, skipped: 0, faults: false };
  /** The last two frames, the older first. */
  private looks: Look[] = [];

  /** @param takePicture Returns the id of a picture of the window as it is now, with the region marked. */
  constructor(private readonly takePicture: (region: Rectangle | undefined) => number | undefined) {}

  get blank(): boolean {
    return this.looks.at(-1)?.blank === true;
  }

  skip(): void {
    this.unreported.skipped++;
    this.looks = [];
  }

  /** @param show Makes the frame the surface's content. Pictures that are taken before it show the previous frame. */
  check(frame: CommittedFrame, show: () => void): void {
    const { timeMs, bitmap, previous } = frame;
    const samples = samplesOf(bitmap);
    const look = { timeMs, samples, blank: isBlank(bitmap, samples) };
    const comparable =
      previous?.width === bitmap.width &&
      previous.height === bitmap.height &&
      previous.format === bitmap.format;
    if (comparable && this.looks.length === 2) this.checkFlicker(frame, look);
    this.looks = [...(comparable ? this.looks.slice(-1) : []), look];
    this.unreported.frames++;
    show();
    if (comparable) this.checkDamage(frame, previous);
  }

  count(kind: PixelFaultKind, details: Details): void {
    const before = this.faults[kind];
    const count = (before?.count ?? 0) + 1;
    const pictured = count === (kind === 'identical' || kind === 'excess-damage' ? MIN_WASTED_FRAMES : 1);
    this.unreported.faults = true;
    this.faults[kind] = pictured
      ? { ...details, count, picture: this.takePicture(details.region) }
      : { ...(before ?? details), count };
  }

  /** Undefined if there is nothing new. */
  takeReport(): Pick<PixelsRecord, 'frames' | 'skipped' | 'faults'> | undefined {
    const { frames, skipped, faults } = this.unreported;
    this.unreported = { frames: 0, skipped: 0, faults: false };
    return frames + skipped > 0 || faults ? { frames, skipped, faults: this.faults } : undefined;
  }

  private checkFlicker(
    { bitmap: { width, height }, mayFlash, lastInputMs }: CommittedFrame,
    after: Look,
  ): void {
    const [before, odd] = this.looks;
    const durationMs = elapsed(odd.timeMs, after.timeMs);
    // The user may have gone there and back.
    if (mayFlash || lastInputMs >= odd.timeMs || width * height < MIN_FLICKER_PIXELS) return;
    if (durationMs < FLICKER_MS.least || durationMs > FLICKER_MS.most) return;
    const jump = unlikeness(odd.samples, after.samples);
    const blank = odd.blank && !before.blank && !after.blank;
    if (jump < (blank ? UNLIKENESS.blank : UNLIKENESS.odd)) return;
    if (unlikeness(before.samples, after.samples) > Math.min(UNLIKENESS.similar, jump / 2)) return;
    this.count('flicker', { timeMs: odd.timeMs, durationMs, blank, region: { x: 0, y: 0, width, height } });
  }

  private checkDamage({ timeMs, bitmap, damage, wasHeld }: CommittedFrame, previous: Bitmap): void {
    const change = changeBetween(previous, bitmap);
    if (change && wasHeld) return this.count('overwritten', { timeMs, region: change.region });
    // The copies of a buffer that is written to at any time may hold parts of later frames.
    if (!damage || this.faults.overwritten) return;
    const region = damage.length > 0 ? damage.reduce(union) : undefined;
    if (!change) return region && this.count('identical', { timeMs, region });
    const outside = changeOutside(previous, bitmap, change.region, damage);
    if (outside && outside.pixels >= MIN_TRAIL_PIXELS)
      return this.count('outside-damage', { timeMs, ...outside });
    const pixels = Math.min(
      region ? areaOf(region) : 0,
      damage.reduce((sum, one) => sum + areaOf(one), 0),
    );
    if (pixels > Math.max(EXCESS.leastPixels, EXCESS.ratio * change.pixels))
      this.count('excess-damage', { timeMs, region: change.region, pixels });
  }
}
