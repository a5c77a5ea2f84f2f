import {
  BLAME_NAMES,
  bufferTotals,
  clientFigures,
  counted,
  formatBytes,
  formatCount,
  formatMs,
  type Client,
} from '@wlhax/model';
import { formatMessage } from '@wlhax/wire';
import type { FrameLog } from '../frame-log';
import { styled } from '../line';
import { category, facts, leaf, paragraph, type Fact, type Node } from '../tree';
import { clientStatus } from './connections';
import { clockTime, type ViewContext } from './context';
import { outputNodes, seatNodes } from './devices';
import { inputNodes } from './input';
import { bufferNodes, extensionNodes, globalNodes, objectNodes } from './objects';
import { percentile, surfaceNodes } from './surfaces';

/** More would push the other categories off the screen. */
const MAX_UNFOLDED_BUFFERS = 12;

export interface LastState {
  readonly timeMs: number;
  nodes(width: number): readonly Node[];
}

function cpuFact(client: Client): Fact {
  const sides = (['client', 'compositor'] as const).flatMap((side) => {
    const perFrameMs = clientFigures(client).cpu(side)?.perFrameMs;
    return perFrameMs === undefined ? [] : `${BLAME_NAMES[side]} ${formatMs(perFrameMs)}`;
  });
  return sides.length > 0 && `CPU per frame: ${sides.join(', ')}`;
}

function overview(view: ViewContext, client: Client, width: number): Node[] {
  const { app, pid, traffic, incomplete, queuedBytes, unknownMessages } = client;
  const { durations, inputToScreen } = clientFigures(client);
  const startupMs = durations.startup.max;
  const stop = view.stopped.get(client.id);
  const figures = [
    counted(traffic.request.messages, 'request'),
    counted(traffic.event.messages, 'event'),
    unknownMessages > 0 && `${formatCount(unknownMessages)} unknown`,
    queuedBytes > 0 && `${formatBytes(queuedBytes)} unread`,
    cpuFact(client),
    startupMs !== undefined && `start-up ${formatMs(startupMs)}`,
    percentile('round-trip', durations.roundtrip, 50),
    percentile('input to commit', durations.input, 50),
    percentile('configure to commit', durations.configure, 50),
    percentile('ping', durations.ping, 50),
  ];
  return [
    leaf('name', [
      styled('bold', app),
      pid ? ` · pid ${pid} · ` : ' · ',
      clientStatus(view, client),
      styled(
        'dim',
        ` ${client.ending ? 'at' : 'since'} ${clockTime(view, client.endedMs ?? client.connectedMs)}`,
      ),
    ]),
    ...(incomplete ? paragraph('gap', `Incomplete: ${incomplete}.`, width, 'bad') : []),
    ...(stop
      ? paragraph(
          'stop',
          `Stopped ${stop.spec.direction === 'event' ? 'after' : 'before'} ${formatMessage(stop)}`,
          width,
          'warn',
        )
      : []),
    ...facts('figures', figures, width),
    ...inputNodes(inputToScreen),
  ];
}

/** The categories of state that the model drops when the client ends. */
export function stateCategories(client: Client, frames: FrameLog): Node[] {
  const { surfaces, endedSurfaces, buffers, outputs, seats, globals, objects } = client;
  const { held, bytes } = bufferTotals(buffers);
  const extensions = extensionNodes(client);
  return [
    ...category('Surfaces', surfaces.size, true, () => surfaceNodes(surfaces, frames)),
    ...category('Ended surfaces', endedSurfaces.length, surfaces.size === 0, () =>
      surfaceNodes(endedSurfaces, frames),
    ),
    ...category(
      'Buffers',
      buffers.size,
      buffers.size <= MAX_UNFOLDED_BUFFERS,
      () => bufferNodes(client),
      `${held} held · ${formatBytes(bytes)}`,
    ),
    ...category('Outputs', outputs.size, true, (room) => outputNodes(client, room)),
    ...category('Seats', seats.size, true, () => seatNodes(client)),
    ...category('Extensions', extensions.length, true, () => extensions),
    ...category('Globals', globals.size, false, () => globalNodes(client)),
    ...category('Objects', objects.liveCount, false, () => objectNodes(client)),
  ];
}

export function clientView(
  view: ViewContext,
  client: Client,
  last: LastState | undefined,
  width: number,
): Node[] {
  const state = last
    ? [
        leaf('last', [styled('dim', `Its last state, at ${(last.timeMs / 1000).toFixed(2)} s:`)]),
        ...last.nodes(width),
      ]
    : stateCategories(client, view.frames);
  return [...overview(view, client, width), ...state];
}
