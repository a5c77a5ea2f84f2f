import {
  counted,
  formatMs,
  formatSize,
  formatCounts,
  PRESENTATION_FLAGS,
  surfaceFigures,
  type Distribution,
  type Surface,
} from '@wlhax/model';
import { MIN_INTERVALS, MIN_TAIL_SAMPLES } from '@wlhax/report';
import { objectName, quoted } from '@wlhax/wire';
import type { FrameLog } from '../frame-log';
import { styled } from '../line';
import { facts, type Fact, type Node } from '../tree';
import { sparkline } from './graph';
import { roleFacts, stateNodes } from './surface-state';

const MAX_DEPTH = 64;
/** With more at one level, each starts folded. */
const MAX_UNFOLDED = 50;

/** With the number of samples, if they are few. */
export function percentile(label: string, distribution: Distribution | undefined, percent: number): Fact {
  const value = distribution?.percentile(percent);
  if (!distribution || value === undefined) return undefined;
  const few = distribution.count < (percent > 50 ? MIN_TAIL_SAMPLES : MIN_INTERVALS);
  return `${label} p${percent} ${formatMs(value)}${few ? ` (${counted(distribution.count, 'sample')})` : ''}`.trim();
}

function pictureFacts({ content }: Surface): Fact[] {
  const { size, scale, damagedShare } = content;
  return [
    size && `${formatSize(size)}${scale === undefined ? '' : ` at scale ${Number(scale.toFixed(2))}`}`,
    damagedShare !== undefined && `${Math.round(damagedShare * 100)}% damaged a frame`,
  ];
}

function timingFacts(surface: Surface): Fact[] {
  const { ended, hidden } = surface;
  const timer = surfaceFigures(surface);
  const { presentation, pauses, hangMs } = timer;
  const p99 = timer.intervals.percentile(99);
  const [clientMs, waitMs] = [timer.clientTimes, timer.compositorWaits].map((one) => one.percentile(50));
  const fps = ended ? timer.meanFps : timer.recentFps;
  const { client: app, compositor, unknown } = timer.stutters;
  const flags = PRESENTATION_FLAGS.map(
    (flag) => `${flag} ${Math.round((100 * presentation.flags[flag]) / presentation.presented)}%`,
  );
  const causes = formatCounts(timer.causes);
  return [
    hidden && 'hidden',
    fps !== undefined && p99 !== undefined && `${fps.toFixed(1)} fps`,
    percentile('', timer.intervals, 99),
    p99 !== undefined && `stutters: ${formatCounts({ app, compositor, unknown }) || 'none'}`,
    causes && `causes: ${causes}`,
    hangMs !== undefined && `hung for ${formatMs(hangMs)}`,
    counted(timer.frames, 'frame'),
    pauses.count > 0 && `${counted(pauses.count, 'pause')}, ${formatMs(pauses.totalMs)} in all`,
    clientMs !== undefined &&
      waitMs !== undefined &&
      `p50: app ${formatMs(clientMs)}, compositor ${formatMs(waitMs)}`,
    percentile('shown interval', timer.shown, 99),
    percentile('GPU wait', timer.gpuWaits, 99),
    percentile('present latency', presentation.latencies, 50),
    presentation.discarded > 0 && `${presentation.discarded} discarded`,
    Boolean(presentation.missedRefreshes) && `${presentation.missedRefreshes} refreshes missed`,
    presentation.presented > 0 && `presented with ${flags.join(', ')}`,
    ...pictureFacts(surface),
  ];
}

/** The figures outlive the surface, so a snapshot of these rows can still read them. */
function timingNodes(surface: Surface, frames: FrameLog, width: number): Node[] {
  const figures = (room: number): Node[] =>
    facts('timing', timingFacts(surface), room).map((node) => ({ ...node, reflow: figures }));
  const spark: Node = {
    key: 'sparkline',
    line: (room) => sparkline(frames.barsOf(surface), room),
    reflow: () => [spark],
  };
  return [
    ...(surface.frames > 0 ? figures(width) : []),
    ...(frames.barsOf(surface).length > 1 ? [spark] : []),
  ];
}

function placement(surface: Surface): string {
  const { subsurface, popup, current } = surface;
  const size = current.buffer?.layout.size;
  const at = subsurface?.position ?? popup?.placed;
  const order = subsurface?.parent?.stack?.current ?? [];
  const index = order.indexOf(surface);
  const parentIndex = subsurface?.parent ? order.indexOf(subsurface.parent) : 0;
  return [
    size && formatSize(size),
    at && `at ${at.x},${at.y}`,
    index >= 0 && `z ${index > parentIndex ? '+' : ''}${index - parentIndex}`,
    subsurface && (subsurface.sync ? 'sync' : 'desync'),
    !surface.mapped && !surface.ended && 'unmapped',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Subsurfaces from bottom to top, then popups. */
export function surfaceNodes(all: Iterable<Surface>, frames: FrameLog): Node[] {
  const popups = new Map<Surface, Surface[]>();
  const roots: Surface[] = [];
  for (const surface of all) {
    // Popups can name each other as parents. Such a cycle is shown flat.
    let above = surface.popup?.parent;
    for (let depth = 0; above && depth < MAX_DEPTH; depth++)
      above = above.popup?.parent ?? above.subsurface?.parent;
    const parent = above || surface.ended || surface.popup?.parent?.ended ? undefined : surface.popup?.parent;
    if (surface.subsurface?.parent) continue;
    if (!parent) roots.push(surface);
    else if (popups.get(parent)?.push(surface) === undefined) popups.set(parent, [surface]);
  }

  function nodes(surfaces: readonly Surface[]): Node[] {
    return surfaces.map((surface) => ({
      key: String(surface.id),
      surface,
      object: surface.object,
      open: surfaces.length <= MAX_UNFOLDED,
      line: () => [
        styled('accent', objectName(surface.object)),
        ` ${surface.role === 'none' ? 'no role' : surface.role} `,
        styled('dim', `${placement(surface)} `),
        surface.title ? quoted(surface.title) : '',
      ],
      children: (width) => [
        ...timingNodes(surface, frames, width),
        {
          key: 'state',
          line: () => [styled('dim', 'state')],
          children: (room: number) => [
            ...facts('role', roleFacts(surface), room),
            ...stateNodes(surface, room),
          ],
        },
        ...nodes([
          ...(surface.stack?.pending.filter((child) => child !== surface) ?? []),
          ...(popups.get(surface) ?? []),
        ]),
      ],
    }));
  }

  return nodes(roots);
}
