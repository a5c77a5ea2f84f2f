import {
  formatBytes,
  formatSize,
  stateOf,
  surfaceFigures,
  type Client,
  type PixelBuffer,
} from '@wlhax/model';
import { objectName, type WaylandObject } from '@wlhax/wire';
import { styled, type Line } from '../line';
import type { Fact, Node } from '../tree';
import { rectangle } from './surface-state';

const CLOCKS = [
  'realtime',
  'monotonic',
  undefined,
  undefined,
  'monotonic raw',
  undefined,
  undefined,
  'boottime',
];

function bufferLine({ object, layout, state, surface }: PixelBuffer): Line {
  const { kind, size, format, modifier, planes = [], poolId, bytes } = layout;
  const details = [
    kind,
    size && formatSize(size),
    format,
    modifier,
    bytes !== undefined && formatBytes(bytes),
    poolId !== undefined && `pool #${poolId}`,
    planes.length > 0 &&
      `${planes.length > 1 ? `${planes.length} planes, ` : ''}stride ${planes.map(({ stride }) => stride).join('/')}`,
  ];
  return [
    styled('accent', objectName(object)),
    styled(state === 'held' ? 'warn' : 'dim', ` ${state.padEnd(8)} `),
    details.filter(Boolean).join(' '),
    styled('dim', surface ? ` on ${objectName(surface.object)}` : ''),
  ];
}

export function bufferNodes({ buffers }: Client): Node[] {
  return [...buffers].map((buffer) => ({
    key: String(buffer.object.id),
    object: buffer.object,
    leadsTo: buffer.surface,
    line: () => bufferLine(buffer),
  }));
}

export function extensionNodes({ surfaces, seats, presentationClock }: Client): Node[] {
  const nodes: Node[] = [];
  const add = (name: string, object: WaylandObject | undefined, text: Fact): void => {
    if (text)
      nodes.push({
        key: `${name} ${object?.id}`,
        object: object ?? { interface: 'wp_presentation' },
        line: () => [name.padEnd(17), styled('accent', object ? `${objectName(object)} ` : ''), text],
      });
  };
  add(
    'presentation',
    undefined,
    presentationClock !== undefined && `clock ${CLOCKS[presentationClock] ?? presentationClock}`,
  );
  for (const surface of surfaces) {
    const { object, current, fractionalScale, idleInhibitors, toplevel, explicitSync } = surface;
    const { source, destination, presentationHint, contentType } = current.settings;
    const { presented, discarded } = surfaceFigures(surface).presentation;
    const decoration = toplevel?.decoration;
    add(
      'presentation',
      object,
      presented + discarded > 0 && `${presented} presented, ${discarded} discarded`,
    );
    add(
      'viewport',
      object,
      [source && `from ${rectangle(source)}`, destination && `to ${formatSize(destination)}`]
        .filter(Boolean)
        .join(' '),
    );
    add('fractional scale', object, fractionalScale?.toFixed(3));
    add('idle inhibit', object, idleInhibitors > 0 && 'keeps the screen on');
    add(
      'decoration',
      object,
      decoration && `${decoration.granted ?? 'no answer'}, asked for ${decoration.asked ?? 'either'}`,
    );
    add(
      'explicit sync',
      object,
      explicitSync && (surface.releasesHidden ? 'releases are not visible' : 'release points are followed'),
    );
    add('fifo', object, surface.fifo && 'its frames queue for their refreshes');
    add('commit timing', object, surface.timed && 'it asks for the time of its frames');
    add('tearing control', object, presentationHint);
    add('content type', object, contentType);
  }
  for (const { pointer } of seats)
    add('cursor shape', pointer?.object, typeof pointer?.cursor === 'string' && pointer.cursor);
  return nodes;
}

export function globalNodes({ globals }: Client): Node[] {
  return [...globals].map(([name, global]) => ({
    key: String(name),
    object: { interface: global.interface },
    line: () => [
      styled('dim', `${String(name).padStart(3)} `),
      global.interface,
      styled('dim', ` v${global.version}`),
    ],
  }));
}

function objectLine(object: WaylandObject): Line {
  const pool = stateOf(object, 'wl_shm_pool');
  return [
    styled('accent', objectName(object)),
    styled('dim', object.version === undefined ? '' : ` v${object.version}`),
    pool ? ` ${formatBytes(pool.bytes)}` : '',
  ];
}

export function objectNodes(client: Client): Node[] {
  const { objects } = client;
  return [...objects.liveCounts]
    .filter(([, count]) => count > 0)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, count]) => ({
      key: name,
      object: { interface: name },
      line: () => [name, styled('dim', ` ${count}`)],
      children: () =>
        [...objects.live()]
          .filter((object) => object.interface === name)
          .map((object) => ({
            key: String(object.id),
            object: object,
            leadsTo: stateOf(object, 'wl_buffer')?.surface ?? client.surfaceOf(object),
            line: () => objectLine(object),
          })),
    }));
}
