/** The package has no types of its own. This is the part that the page uses. */
declare module 'd3-flame-graph' {
  import type { Selection } from 'd3-selection';

  export interface FlameData {
    readonly name: string;
    readonly value: number;
    readonly children: readonly FlameData[];
  }

  export interface FlameCell {
    readonly data: FlameData;
    readonly depth: number;
    readonly parent: FlameCell | null;
    readonly children?: readonly FlameCell[];
  }

  export interface FlameChart {
    (selection: Selection<HTMLElement, FlameData, null, undefined>): void;
    width(pixels: number): this;
    cellHeight(pixels: number): this;
    inverted(inverted: boolean): this;
    sort(sort: boolean): this;
    minFrameSize(pixels: number): this;
    resetHeightOnZoom(reset: boolean): this;
    transitionDuration(ms: number): this;
    label(text: (cell: FlameCell) => string): this;
    setColorMapper(colour: (cell: FlameCell) => string): this;
    onClick(listener: (cell: FlameCell) => void): this;
    /** Also calls the `onClick` listener. */
    zoomTo(cell: FlameCell): void;
    destroy(): void;
  }

  export default function flamegraph(): FlameChart;
}
