import { counted, formatMs, formatSize, formatTally, timerOf, type Surface } from '@wlhax/model';
import { objectName, quoted } from '@wlhax/wire';
import { styled, type Line } from '../line';
import { facts, type Fact, type Node } from '../tree';
import { roleFacts, stateNodes } from './surface-state';

const BARS = '▁▂▃▄▅▆▇█';
const MAX_DEPTH = 64;
/** With more at one level, each starts folded. */
const MAX_UNFOLDED = 50;

/** The third bar is the usual interval, so that a steady surface is a flat line and a stutter stands out. */
export function sparkline(surface: Surface, width: number): Line {
  const recent = timerOf(surface).history.slice(-Math.max(1, width));
  const usualMs = recent.map(({ intervalMs }) => intervalMs).sort((a, b) => a - b)[recent.length >> 1];
  return recent.map(({ intervalMs, stutter }) => {
    const bar = BARS[Math.min(BARS.length - 1, Math.round((intervalMs / (usualMs || 1)) * 2))];
    return styled(stutter ? (stutter === 'compositor' ? 'warn' : 'bad') : 'good', bar);
  });
}

function timingFacts(surface: Surface): Fact[] {
  const { ended, hidden } = surface;
  const timer = timerOf(surface);
  const { presentation } = timer;
  const p99 = timer.intervals.percentile(99);
  const [clientMs, waitMs, latencyMs] = [
    timer.clientTimes,
    timer.compositorWaits,
    presentation.latencies,
  ].map((one) => one.percentile(50));
  const fps = ended ? timer.meanFps : timer.recentFps;
  return [
    hidden && 'hidden',
    fps !== undefined && p99 !== undefined && `${fps.toFixed(1)} fps`,
    p99 !== undefined && `p99 ${formatMs(p99)}`,
    p99 !== undefined && `stutters: ${formatTally(timer.stutters) || 'none'}`,
    counted(surface.frames, 'frame'),
    clientMs !== undefined &&
      waitMs !== undefined &&
      `p50: client ${formatMs(clientMs)}, compositor ${formatMs(waitMs)}`,
    latencyMs !== undefined && `present latency ${formatMs(latencyMs)}`,
    presentation.discarded > 0 && `${presentation.discarded} discarded`,
    Boolean(presentation.missedRefreshes) && `${presentation.missedRefreshes} refreshes missed`,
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
export function surfaceNodes(all: Iterable<Surface>): Node[] {
  const popups = new Map<Surface, Surface[]>();
  const roots: Surface[] = [];
  for (const surface of all) {
    // Popups can name each other as parents; such a ring is shown flat.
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
      open: surfaces.length <= MAX_UNFOLDED,
      line: () => [
        styled('accent', objectName(surface.object)),
        ` ${surface.role === 'none' ? 'no role' : surface.role} `,
        styled('dim', `${placement(surface)} `),
        surface.title ? quoted(surface.title) : '',
      ],
      children: (width) => [
        ...(surface.frames > 0 ? facts('timing', timingFacts(surface), width) : []),
        ...(timerOf(surface).history.length > 1
          ? [{ key: 'sparkline', line: (room: number) => sparkline(surface, room) }]
          : []),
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
