import type { FlameNode } from '@wlhax/exporters/page-data';
import { counted } from '@wlhax/model/units';
import flamegraph, { type FlameCell, type FlameData } from 'd3-flame-graph';
import { select } from 'd3-selection';
import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { percent } from '../words';
import { useWidth } from './use-width';

const CELL_PIXELS = 18;
/** Narrower calls appear after a zoom. */
const MIN_CELL_PIXELS = 4;

/** Nodes of one name become one, so that the trees of many frames make one graph. */
function merged(name: string, value: number, nodes: readonly FlameNode[]): FlameData {
  const byName = new Map<string, FlameNode[]>();
  for (const node of nodes) if (!byName.get(node[0])?.push(node)) byName.set(node[0], [node]);
  const children = [...byName].map(([childName, same]) =>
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

/** A function keeps its colour from frame to frame. The root and the threads are grey. */
function colourOf({ data, depth }: FlameCell): string {
  const hash = [...data.name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 997, 0);
  return depth < 2 ? 'hsl(215 12% 76%)' : `hsl(${18 + (hash % 32)} 85% ${64 + (hash % 11)}%)`;
}

/** The outermost call is at the top. A click, or Enter, zooms to a function; the top row goes back. */
export function FlameGraph({ flames }: { readonly flames: readonly FlameNode[] }): VNode {
  const [holder, width] = useWidth();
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
      .onClick(afterDrawing);
    chart(select(element).datum(merged(counted(total, 'sample'), total, flames)));
    afterDrawing();
    return () => chart.destroy();
  }, [flames, width]);

  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (key === 'Enter') target?.dispatchEvent(new MouseEvent('click'));
  };
  return <div class="flame" ref={holder} role="group" aria-label="Flame graph" onKeyDown={onKeyDown} />;
}
