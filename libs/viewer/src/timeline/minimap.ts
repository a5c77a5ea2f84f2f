import type { WindowModel } from '../run/window-model';
import type { Store } from '../store';
import { seconds } from '../text';
import type { Pen } from './pen';
import { TimePlot, type Hit, type Strip } from './plot';

const HEIGHT = 26;

/** The whole run, with a frame around the part that is in view. */
export class Minimap implements Strip {
  readonly plot: TimePlot;
  /** Caches the longest interval in each column of pixels, which does not change during a pan. */
  private known: { window: WindowModel | undefined; endMs: number; columns: Float32Array } | undefined;

  constructor(
    holder: HTMLElement,
    private readonly store: Store,
  ) {
    this.plot = new TimePlot(holder, [{ show: false }, { show: false }], (pen) => this.paint(pen));
  }

  draw(): void {
    this.plot.show(this.store.viewport.whole, HEIGHT);
  }

  hit(x: number): Hit {
    return { lines: [seconds(this.plot.timeAt(x), 2)] };
  }

  private columns(pen: Pen): Float32Array {
    const { window } = this.store;
    const length = Math.ceil(pen.width);
    const [{ known }, [, endMs]] = [this, pen.range];
    if (known && known.window === window && known.endMs === endMs && known.columns.length === length)
      return known.columns;
    const columns = new Float32Array(length);
    for (const { timeMs, intervalMs } of window?.frames ?? []) {
      if (intervalMs === undefined) continue;
      for (let x = Math.max(0, Math.floor(pen.x(timeMs - intervalMs))); x < pen.x(timeMs); x++)
        columns[x] = Math.max(columns[x], intervalMs);
    }
    this.known = { window, endMs, columns };
    return columns;
  }

  private paint(pen: Pen): void {
    const [{ window }, { range }] = [this.store, this.store.viewport];
    const columns = this.columns(pen);
    const tallestMs = Math.max(1, ...columns);
    pen.box('card', 0, 0, pen.width, pen.height);
    columns.forEach((ms, x) => {
      const height = Math.sqrt(ms / tallestMs) * (pen.height - 8);
      pen.box('muted', x, pen.height - height, 1, height, 0.45);
    });
    for (const { late } of window?.late ?? [])
      pen.box(late.blame, pen.x(late.startMs + late.intervalMs / 2) - 1, 2, 2, 6);
    const left = Math.min(pen.width - 4, pen.x(range[0]));
    const width = Math.max(4, pen.x(range[1]) - left);
    pen.box('accent', left, 0, width, pen.height, 0.12);
    pen.outline('accent', left, 0, width, pen.height, 1.5);
  }
}
