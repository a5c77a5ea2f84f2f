import {
  sizeOf,
  type PixelBuffer,
  type Rectangle,
  type Surface,
  type SurfaceSettings,
} from '@wlhax/model/state';
import { changeBetween } from './compare';
import type { ReaderContext } from './context';
import { PendingDamage } from './damage';
import { FrameChecker } from './frame-checker';
import type { ShmFile } from './shm-files';
import { SurfaceContent } from './surface-content';

/** A buffer that the compositor holds is read again this long after its commit, for one frame in each period. */
const REREAD = { afterMs: 8, everyMs: 250 };

/** A buffer that differed from its copy. That is a fault only if the app had not been sent its release by then. */
interface Suspect {
  readonly readMs: number;
  readonly region: Rectangle;
}

function samePlacement(a: SurfaceSettings | undefined, b: SurfaceSettings): boolean {
  const key = ({ scale, transform, source, destination }: SurfaceSettings): string =>
    JSON.stringify([scale, transform, source, destination]);
  return a === b || (a !== undefined && key(a) === key(b));
}

/** Copies and checks the frames of one surface. */
export class WatchedSurface {
  readonly content: SurfaceContent;
  readonly damage = new PendingDamage();
  readonly checker: FrameChecker;
  /** When `reread` should be called. */
  rereadMs = Infinity;
  private lastRereadMs = -Infinity;
  private buffer: PixelBuffer | null = null;
  private settings: SurfaceSettings | undefined;
  private suspect: Suspect | undefined;

  constructor(
    private readonly surface: Surface,
    private readonly context: ReaderContext,
    takePicture: (region: Rectangle | undefined) => number | undefined,
  ) {
    this.content = new SurfaceContent(context.memory);
    this.checker = new FrameChecker(takePicture);
  }

  /** Call before the surface takes a commit with an `attach`. */
  commit(timeMs: number, file: ShmFile | undefined): void {
    const { content, context, checker, surface } = this;
    const { buffer, settings, offset } = surface.pending;
    const damage = this.damage.take(sizeOf(surface.pending), buffer?.layout.size, settings);
    const previous = content.quality === 'exact' ? content.bitmap : undefined;
    const wasHeld = buffer === this.buffer && buffer?.state === 'held';
    const inPlace = samePlacement(this.settings, settings) && !offset?.x && !offset?.y;
    [this.buffer, this.settings, this.suspect, this.rereadMs] = [buffer, settings, undefined, Infinity];
    content.setBuffer(buffer?.layout, file);
    if (!buffer || !context.copying || surface.role === 'cursor') return;
    const bitmap = context.inTime() ? content.read() : undefined;
    if (content.problem) context.note(`A buffer was not read, because ${content.problem}.`);
    if (!bitmap || !context.inTime()) return checker.skip();
    const show = (): void => content.keep(bitmap, 'exact');
    if (!context.checking) return show();
    const mayFlash = /video|game/.test(settings.contentType ?? '');
    const lastInputMs = surface.client.inputs.lastMs;
    checker.check(
      { timeMs, bitmap, previous, damage: inPlace ? damage : undefined, wasHeld, mayFlash, lastInputMs },
      show,
    );
    if (timeMs - this.lastRereadMs >= REREAD.everyMs) this.rereadMs = timeMs + REREAD.afterMs;
  }

  /** Looks for a write that came after the commit. */
  reread(): void {
    const { content } = this;
    this.lastRereadMs = this.rereadMs;
    this.rereadMs = Infinity;
    const again = this.held && content.quality === 'exact' ? content.read() : undefined;
    const readMs = this.context.now();
    const change = again && content.bitmap && changeBetween(content.bitmap, again);
    this.suspect = change && { readMs, region: change.region };
  }

  /** Call before the traffic of this time is processed. Any earlier release has been seen by then. */
  advance(timeMs: number): void {
    const { suspect } = this;
    if (!suspect || timeMs <= suspect.readMs) return;
    this.suspect = undefined;
    if (this.held) this.checker.count('overwritten', { timeMs: suspect.readMs, region: suspect.region });
  }

  private get held(): boolean {
    return this.buffer?.state === 'held' && !this.buffer.object.destroyed;
  }
}
