import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { Selection } from '../selection';
import type { TimeRange } from '../run/window-model';
import { palette } from '../theme';
import { Pen } from './pen';

/** The margin to the left of every strip, so that they line up. The style sheet uses the same value. */
export const GUTTER = 96;
const RIGHT_PADDING = 8;
export const TIME_AXIS_HEIGHT = 22;

/** What is under the pointer. */
export interface Hit {
  readonly lines: readonly string[];
  readonly selection?: Selection;
}

/** One of the canvases that share the time axis. Positions are CSS pixels within its plotting area. */
export interface Strip {
  readonly plot: TimePlot;
  draw(): void;
  hit(x: number, y: number): Hit | undefined;
}

export function axis(format: (value: number, step: number) => string, more: uPlot.Axis = {}): uPlot.Axis {
  const grid = { stroke: () => palette().line, width: 1 };
  return {
    stroke: () => palette().muted,
    font: '11px system-ui, sans-serif',
    grid,
    ticks: { ...grid, size: 4 },
    gap: 2,
    values: (_, splits, __, ___, step) => splits.map((split) => format(split, step)),
    ...more,
  };
}

export function timeAxis(more: uPlot.Axis = {}): uPlot.Axis {
  const digits = (stepMs: number): number => Math.max(0, Math.ceil(3 - Math.log10(stepMs) - 1e-9));
  const steps = Array.from({ length: 36 }, (_, at) =>
    Number(`${[1, 2, 5][at % 3]}e${Math.floor(at / 3) - 3}`),
  );
  return axis((timeMs, stepMs) => `${(timeMs / 1000).toFixed(digits(stepMs))} s`, {
    size: TIME_AXIS_HEIGHT,
    space: 100,
    incrs: steps,
    ...more,
  });
}

/** uPlot's scales, axes and grid. Its series are points, and frames have a start and an end, so a hook draws those. */
export class TimePlot {
  range: TimeRange = [0, 1];
  private top = 1;
  private readonly chart: uPlot;

  constructor(
    private readonly holder: HTMLElement,
    axes: readonly [x: uPlot.Axis, y: uPlot.Axis],
    paint: (pen: Pen) => void,
  ) {
    const draw = ({ ctx, bbox }: uPlot): void => {
      const ratio = uPlot.pxRatio;
      ctx.save();
      ctx.beginPath();
      ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
      ctx.clip();
      ctx.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
      paint(new Pen(ctx, bbox.width / ratio, bbox.height / ratio, this.range));
      ctx.restore();
    };
    this.chart = new uPlot(
      {
        width: holder.clientWidth,
        height: 100,
        padding: [0, RIGHT_PADDING, 0, axes[1].show === false ? GUTTER : 0],
        scales: { x: { time: false, range: () => [...this.range] }, y: { range: () => [0, this.top] } },
        axes: [...axes],
        series: [{}, { paths: () => null, points: { show: false } }],
        cursor: { show: false },
        legend: { show: false },
        hooks: { draw: [draw] },
      },
      undefined,
      holder,
    );
  }

  /** The plotting area. */
  get area(): HTMLElement {
    return this.chart.over;
  }

  get msPerPixel(): number {
    return (this.range[1] - this.range[0]) / this.area.clientWidth;
  }

  timeAt(x: number): number {
    return this.range[0] + x * this.msPerPixel;
  }

  /** @param top The upper end of the vertical scale. */
  show(range: TimeRange, height: number, top = 1): void {
    const { chart } = this;
    const width = Math.max(2 * GUTTER, this.holder.clientWidth);
    this.range = range;
    this.top = top;
    if (width !== chart.width || height !== chart.height) chart.setSize({ width, height });
    chart.setData([[...range], [0, top]]);
  }

  destroy(): void {
    this.chart.destroy();
  }
}
