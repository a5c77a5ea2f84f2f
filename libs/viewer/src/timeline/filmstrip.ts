import type { Picture } from '@wlhax/model';
import type { Store } from '../store';
import { pngUrl, seconds } from '../text';
import type { Pen } from './pen';
import { TimePlot, type Hit, type Strip } from './plot';

const HEIGHT = 72;
const GAP = 3;
const MAX_ASPECT = 3;

const REASONS: Readonly<Record<Picture['reason'], string>> = {
  frame: 'the window',
  step: 'the end of a step',
  finding: 'a finding',
  freeze: 'the last picture before a freeze',
  last: 'the last picture',
};

interface Cell {
  readonly picture: Picture;
  readonly left: number;
  readonly width: number;
}

/** The window's pictures along the time axis, as many as fit. Those of an event come first. */
export class Filmstrip implements Strip {
  readonly plot: TimePlot;
  private cells: Cell[] = [];
  private readonly images = new WeakMap<Picture, HTMLImageElement>();

  constructor(
    private readonly holder: HTMLElement,
    private readonly store: Store,
  ) {
    this.plot = new TimePlot(holder, [{ show: false }, { show: false }], (pen) => this.paint(pen));
  }

  draw(): void {
    this.holder.hidden = !this.store.window?.parts.pictures?.length;
    if (!this.holder.hidden) this.plot.show(this.store.viewport.range, HEIGHT);
  }

  hit(x: number): Hit | undefined {
    const { picture } = this.cells.find(({ left, width }) => x >= left && x <= left + width) ?? {};
    if (!picture) return undefined;
    const frame = this.store.window?.frames.find(({ timeMs }) => timeMs === picture.timeMs)?.sequence;
    return {
      lines: [`${REASONS[picture.reason]}, from ${seconds(picture.timeMs, 3)}`],
      selection: frame === undefined ? { atMs: picture.timeMs } : { frame },
    };
  }

  private paint(pen: Pen): void {
    const { window } = this.store;
    const [fromMs, toMs] = pen.range;
    const inView = (window?.parts.pictures ?? []).filter(({ timeMs }) => timeMs > fromMs && timeMs <= toMs);
    const eventful = (picture: Picture): number => Number(picture.reason !== 'frame');
    this.cells = [];
    // The picture that was on the screen as the view begins gets what room is left.
    for (const picture of [
      ...inView.toSorted((a, b) => eventful(b) - eventful(a)),
      window?.pictureAt(fromMs) ?? [],
    ].flat()) {
      const width = (HEIGHT - 2 * GAP) * Math.min(MAX_ASPECT, picture.width / picture.height);
      const left = Math.max(0, Math.min(pen.width - width, pen.x(picture.timeMs)));
      if (this.cells.some((cell) => left < cell.left + cell.width + GAP && cell.left < left + width + GAP))
        continue;
      this.cells.push({ picture, left, width });
      const image = this.imageOf(picture);
      const height = (width * picture.height) / picture.width;
      pen.context.imageSmoothingQuality = 'high';
      if (image.complete && image.naturalWidth > 0) pen.context.drawImage(image, left, GAP, width, height);
      pen.outline(eventful(picture) ? 'accent' : 'line', left, GAP, width, height);
    }
  }

  private imageOf(picture: Picture): HTMLImageElement {
    let image = this.images.get(picture);
    if (image) return image;
    image = Object.assign(new Image(), { src: pngUrl(picture), onload: () => this.store.emit('view') });
    this.images.set(picture, image);
    return image;
  }
}
