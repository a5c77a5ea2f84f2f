import {
  bufferTotals,
  counted,
  formatBytes,
  formatCount,
  formatMs,
  timingOf,
  type Client,
  type Distribution,
} from '@wlhax/model';
import { formatMessage } from '@wlhax/wire';
import { styled } from '../line';
import { category, facts, leaf, paragraph, type Fact, type Node } from '../tree';
import { statusOf } from './connections';
import type { ViewContext } from './context';
import { outputNodes, seatNodes } from './devices';
import { bufferNodes, extensionNodes, globalNodes, objectNodes } from './objects';
import { surfaceNodes } from './surfaces';

/** More would push the other categories off the screen. */
const MAX_UNFOLDED_BUFFERS = 12;

function median(label: string, distribution: Distribution): Fact {
  const value = distribution.percentile(50);
  return value !== undefined && `${label} ${formatMs(value)}`;
}

function overview(view: ViewContext, client: Client, width: number): Node[] {
  const { app, pid, traffic, incomplete, queuedBytes, unknownMessages } = client;
  const { durations } = timingOf(client).exchanges;
  const request = view.stopped.get(client.id);
  const figures = [
    counted(traffic.request.messages, 'request'),
    counted(traffic.event.messages, 'event'),
    unknownMessages > 0 && `${formatCount(unknownMessages)} unknown`,
    queuedBytes > 0 && `${formatBytes(queuedBytes)} unread`,
    median('start-up', durations.startup),
    median('round-trip p50', durations.roundtrip),
    median('input to commit p50', durations.input),
    median('configure to commit p50', durations.configure),
    median('ping p50', durations.ping),
  ];
  return [
    leaf('name', [styled('bold', app), pid ? ` · pid ${pid} · ` : ' · ', statusOf(view, client)]),
    ...(incomplete ? paragraph('gap', `Incomplete: ${incomplete}.`, width, 'bad') : []),
    ...(request ? paragraph('stop', `Stopped before ${formatMessage(request)}`, width, 'warn') : []),
    ...facts('figures', figures, width),
  ];
}

export function clientView(view: ViewContext, client: Client, width: number): Node[] {
  const { surfaces, endedSurfaces, buffers, outputs, seats, globals, objects } = client;
  const { held, bytes } = bufferTotals(buffers);
  const extensions = extensionNodes(client);
  return [
    ...overview(view, client, width),
    ...category('Surfaces', surfaces.size, true, () => surfaceNodes(surfaces)),
    ...category('Ended surfaces', endedSurfaces.length, surfaces.size === 0, () =>
      surfaceNodes(endedSurfaces),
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
