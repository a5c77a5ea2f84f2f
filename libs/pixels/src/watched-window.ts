import { crc32 } from 'node:zlib';
import type { Surface } from '@wlhax/model/state';
import { compose, type ComposeOptions, type Image, type Mark } from './compose';
import type { PictureInfo, ReaderContext } from './context';
import { layoutOf, type Layout } from './layout';
import type { WatchedSurface } from './watched-surface';

/** The areas of a picture for the filmstrip, and of any other that is kept. Full HD fits in the second. */
const MAX_PIXELS = { filmstrip: 640 * 400, kept: 2_400_000 };
/**
 * The filmstrip gets a picture whenever the window has been still for a moment. After a burst of those, and during an
 * animation, it gets one in each period. It always gets the picture that stays for long.
 */
const FILMSTRIP = { stillMs: 30, burst: 20, periodMs: 1000, longStillMs: 400 };
/** A window is called blank after this long, or after the shorter time if it ends so. */
const BLANK_MS = { running: 5000, atEnd: 1000 };

/** Takes the pictures of one window. */
export class WatchedWindow {
  /** From when it was last shown. An app takes a window apart piece by piece, so this is not updated then. */
  layout: Layout | undefined;
  /** When it last changed. */
  changedMs = 0;
  endedMs: number | undefined;
  private dirty = false;
  private pictureMs = -Infinity;
  /** A token bucket, as the time at which its next token is due. */
  private tokenMs = -Infinity;
  private lastChecksum: number | undefined;
  private blankSinceMs: number | undefined;
  private hadContent = false;

  constructor(
    readonly surface: Surface,
    private readonly context: ReaderContext,
    private readonly watched: (surface: Surface) => WatchedSurface,
  ) {}

  /** When `tick` has work to do. */
  get dueMs(): number {
    return Math.min(
      this.pictureDueMs,
      this.hadContent ? Infinity : (this.blankSinceMs ?? Infinity) + BLANK_MS.running,
    );
  }

  /** @param drawn A new buffer was committed. Otherwise a part of the window has gone. */
  changed(timeMs: number, drawn: boolean): void {
    this.changedMs = timeMs;
    this.dirty = true;
    if (this.pictureMs === -Infinity) this.pictureMs = timeMs - FILMSTRIP.periodMs;
    if (drawn) this.update();
  }

  /** Call once the requests that came together have been processed, since a window may take several commits. */
  checkBlank(surfaces: readonly WatchedSurface[]): void {
    const layers = this.layout?.layers ?? [];
    const blank = layers.every(
      ({ content }) => surfaces.find((one) => one.content === content)?.checker.blank,
    );
    this.blankSinceMs = blank ? (this.blankSinceMs ?? this.changedMs) : undefined;
    this.hadContent ||= !blank;
  }

  tick(nowMs: number): void {
    if (this.pictureDueMs <= nowMs) this.addToFilmstrip(nowMs);
    if (!this.hadContent) this.reportBlank(nowMs, BLANK_MS.running);
  }

  end(timeMs: number): void {
    if (this.context.checking) {
      this.reportBlank(timeMs, BLANK_MS.atEnd);
      this.keep('last');
    }
    this.endedMs = timeMs;
  }

  update(): void {
    if (this.endedMs === undefined)
      this.layout = layoutOf(this.surface, (surface) => this.watched(surface).content) ?? this.layout;
  }

  /** Returns a string if none of its buffers can be read. */
  image(maxPixels: number, options: ComposeOptions = {}): Image | string {
    const { layout } = this;
    const contents = layout?.layers.map(({ content }) => content) ?? [];
    if (!options.mark) for (const content of contents) content.refresh();
    const problem = contents.find((content) => content.problem)?.problem;
    if (!layout || (problem === undefined && !contents.some(({ bitmap }) => bitmap)))
      return 'the window has shown nothing';
    return problem === undefined
      ? compose(layout, maxPixels, options)
      : `a buffer was not read, because ${problem}`;
  }

  /** Returns the picture's id. */
  keep(
    reason: PictureInfo['reason'],
    { mark, step }: { mark?: Mark; step?: number } = {},
  ): number | undefined {
    const image = this.image(MAX_PIXELS.kept, { mark });
    return typeof image === 'string' ? undefined : this.context.keep({ ...this.info(reason), step }, image);
  }

  private get pictureDueMs(): number {
    if (!this.dirty || !this.context.checking) return Infinity;
    const { stillMs, periodMs, longStillMs } = FILMSTRIP;
    return Math.min(
      Math.max(this.changedMs + stillMs, this.tokenMs),
      this.changedMs + longStillMs,
      this.changedMs >= this.pictureMs + periodMs ? this.changedMs : Infinity,
    );
  }

  private info(reason: PictureInfo['reason']): PictureInfo {
    return { timeMs: this.changedMs, client: this.surface.client.id, window: this.surface.number, reason };
  }

  private addToFilmstrip(nowMs: number): void {
    const { burst, periodMs } = FILMSTRIP;
    this.dirty = false;
    this.pictureMs = nowMs;
    this.tokenMs = Math.min(nowMs, Math.max(this.tokenMs, nowMs - burst * periodMs)) + periodMs;
    this.update();
    // During an animation, the next frame is waiting to be copied.
    const image = this.image(MAX_PIXELS.filmstrip, { fast: nowMs - this.changedMs < FILMSTRIP.stillMs });
    if (typeof image === 'string') return;
    const checksum = crc32(new Uint8Array(image.rgba));
    if (checksum !== this.lastChecksum) this.context.keep(this.info('frame'), image);
    this.lastChecksum = checksum;
  }

  private reportBlank(nowMs: number, leastMs: number): void {
    const { blankSinceMs: timeMs = nowMs } = this;
    if (nowMs - timeMs < leastMs) return;
    const durationMs = Math.round(nowMs - timeMs);
    this.watched(this.surface).checker.count('blank', { timeMs, durationMs, blank: !this.hadContent });
    [this.blankSinceMs, this.hadContent] = [undefined, true];
  }
}
