import type { FlameNode } from '@wlhax/exporters/page-data';
import { counted } from '@wlhax/model/units';
import flamegraph, { type FlameCell, type FlameData } from 'd3-flame-graph';
import { select } from 'd3-selection';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { grouped } from '../run/order';
import { percent } from '../text';
import { useWidth } from './use-width';

const CELL_PIXELS = 18;
/** Narrower calls appear after a zoom. */
const MIN_CELL_PIXELS = 4;
/** A graph that is too deep for its box is scrolled so that this many rows show below the hottest call. */
const ROWS_BELOW = 4;

/** Merges nodes with the same name, so that the trees of many frames make one graph. */
function merged(name: string, value: number, nodes: readonly FlameNode[]): FlameData {
  const children = [...grouped(nodes, ([own]) => own)].map(([childName, same]) =>
    merged(
      childName || '(no name)',
      samplesOf(same),
      same.flatMap(([, , inner]) => inner),
    ),
  );
  return { name, value, children };
}

const samplesOf = (nodes: readonly FlameNode[]): number =>
  nodes.reduce((sum, [, samples]) => sum + samples, 0);

/** The depth of the call with the most self samples. */
function hottest({ value, children }: FlameData): { depth: number; own: number } {
  return children
    .map(hottest)
    .reduce((most, { depth, own }) => (own > most.own ? { depth: depth + 1, own } : most), {
      depth: 0,
      own: children.reduce((left, child) => left - child.value, value),
    });
}

/** The names from the root's child down to the cell. */
const pathOf = ({ data, parent }: FlameCell): string[] => (parent ? [...pathOf(parent), data.name] : []);

/** A function keeps its colour from frame to frame. The root and the threads are grey. */
function colourOf({ data, depth }: FlameCell): string {
  const hash = [...data.name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 997, 0);
  return depth < 2 ? 'hsl(215 12% 76%)' : `hsl(${18 + (hash % 32)} 85% ${64 + (hash % 11)}%)`;
}

/** The outermost call is at the top. A click, or Enter, zooms to a function; the top row goes back. */
export function FlameGraph({ flames }: { readonly flames: readonly FlameNode[] }): VNode {
  const [holder, width] = useWidth();
  /** The zoom and the scroll position, which a redraw keeps. */
  const chosen = useRef<{ path: readonly string[]; scrollTop?: number }>({ path: [] }).current;
  useLayoutEffect(() => {
    const element: HTMLElement | null = holder.current;
    if (!element || width === 0) return undefined;
    const total = samplesOf(flames);
    const label = ({ data }: FlameCell): string =>
      `${data.name}: ${percent(data.value / total)}, ${counted(data.value, 'sample')}`;
    const afterDrawing = (): void => {
      // The library leaves two rows for a title.
      const svg = select(element).select('svg');
      svg.attr('height', Number(svg.attr('height')) - 2 * CELL_PIXELS);
      svg
        .selectAll<SVGGElement, FlameCell>('g')
        .attr('role', 'button')
        .attr('aria-label', label)
        .attr('tabindex', (_, at, cells) =>
          Number(cells[at].getAttribute('width')) > width / 20 ? 0 : null,
        );
    };
    const chart = flamegraph()
      .width(width)
      .cellHeight(CELL_PIXELS)
      .inverted(true)
      .sort(true)
      .transitionDuration(0)
      .label(label)
      .setColorMapper(colourOf)
      .minFrameSize(MIN_CELL_PIXELS)
      .resetHeightOnZoom(true)
      .onClick((cell) => {
        chosen.path = pathOf(cell);
        afterDrawing();
      });
    const root = merged(counted(total, 'sample'), total, flames);
    chart(select(element).datum(root));
    const top = select(element).datum() as FlameCell;
    const zoomed = chosen.path.reduce(
      (cell, name) => cell.children?.find(({ data }) => data.name === name) ?? cell,
      top,
    );
    if (zoomed === top) afterDrawing();
    else chart.zoomTo(zoomed);
    element.scrollTop =
      chosen.scrollTop ?? (hottest(root).depth + ROWS_BELOW) * CELL_PIXELS - element.clientHeight;
    return () => {
      chosen.scrollTop = element.scrollTop;
      chart.destroy();
    };
  }, [flames, width]);

  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (key === 'Enter') target?.dispatchEvent(new MouseEvent('click'));
  };
  return <div class="flame" ref={holder} role="group" aria-label="Flame graph" onKeyDown={onKeyDown} />;
}
