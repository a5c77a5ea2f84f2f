import { clientFigures, counted, formatMs, surfaceFigures, type Client } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import { hangOf } from '../frame-log';
import { styled, widthOf, type Span, type Style } from '../line';
import type { Column, Table } from '../table';
import { leaf, paragraph, type Node } from '../tree';
import { busiestSurface, clockTime, found, shortName, type ViewContext } from './context';
import { SEVERITY_STYLES } from './findings';

/** An ended client has no value in these columns, which leaves room for the reason that it ended. */
const WHILE_OPEN = ['cpu', 'globals', 'objects'];
/** No p99 is shown for fewer intervals, because the column has no room for a sample count. */
const MIN_INTERVALS = 30;

function compact(count: number): string {
  if (count < 100_000) return String(count);
  return count < 10_000_000 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1_000_000)}M`;
}

/** The rate of the busiest surface: over the last second, or overall once the client has ended. */
function fps(client: Client): number | undefined {
  if (client.frames === 0) return undefined;
  const busiest = client.ending && busiestSurface(client);
  if (busiest) return surfaceFigures(busiest).meanFps;
  if (!client.complete) return undefined;
  let most = 0;
  for (const surface of client.surfaces)
    if (surface.frames > 0) most = Math.max(most, surfaceFigures(surface).recentFps);
  return most;
}

function p99(client: Client): number | undefined {
  const surface = busiestSurface(client);
  const intervals = surface && surfaceFigures(surface).intervals;
  return intervals && intervals.count >= MIN_INTERVALS ? intervals.percentile(99) : undefined;
}

function stutters({ drawingSurfaces }: Client): number | undefined {
  const counts = drawingSurfaces.flatMap((surface) => Object.values(surfaceFigures(surface).stutters));
  return counts.length > 0 ? counts.reduce((sum, count) => sum + count) : undefined;
}

export function clientStatus({ stopped }: ViewContext, client: Client): Span {
  if (client.ending)
    return styled(
      client.protocolError ? 'bad' : 'dim',
      `${client.complete ? '' : 'incomplete; '}${client.ending.reason}`,
    );
  if (!client.complete) return styled('bad', 'incomplete');
  if (stopped.has(client.id)) return styled('warn', 'stopped');
  const hang = hangOf(client);
  if (hang) return styled('bad', `no frame: ${formatMs(hang.timeMs - hang.sinceMs)}`);
  return client.queuedBytes > 0 ? styled('warn', 'not reading') : styled('good', 'connected');
}

function figure(
  title: string,
  width: number,
  value: (client: Client) => number | undefined,
  { format = compact, from = 0, style = (): Style | undefined => undefined }: Partial<FigureOptions> = {},
): Column<Client> {
  const show = (client: Client): Span => {
    const known = value(client);
    return known === undefined
      ? styled('dim', '-')
      : { text: format(known), style: known > 0 ? style(client) : undefined };
  };
  return { title, width, from, value, show };
}

interface FigureOptions {
  readonly from: number;
  format(value: number): string;
  /** The style of a value above 0. */
  style(client: Client): Style | undefined;
}

export function connectionColumns(view: ViewContext): Column<Client>[] {
  const findingsOf = ({ id }: Client): ViewContext['findings'] =>
    view.findings.filter(({ client }) => client === id);
  const alive = (count: (client: Client) => number | undefined) => (client: Client) =>
    client.complete && !client.ending ? count(client) : undefined;
  const sinceMs = ({ endedMs, connectedMs }: Client): number => endedMs ?? connectedMs;
  return [
    { title: '#', width: 3, text: true, value: ({ id }) => id, show: ({ id }) => String(id) },
    {
      title: 'app',
      width: 12,
      maxWidth: 32,
      text: true,
      value: (client) => shortName(client).toLowerCase(),
      show: (client, width) =>
        styled(client.ending ? 'dim' : 'bold', widthOf(client.app) > width ? shortName(client) : client.app),
    },
    figure('pid', 7, ({ pid }) => pid, { format: String, from: 70 }),
    {
      title: 'since',
      width: 8,
      from: 106,
      value: sinceMs,
      show: (client) => clockTime(view, sinceMs(client)),
    },
    figure('rx', 6, ({ traffic }) => traffic.event.messages, { from: 96 }),
    figure('tx', 6, ({ traffic }) => traffic.request.messages, { from: 96 }),
    figure('fps', 4, fps, { format: (value) => value.toFixed(0) }),
    figure('p99', 7, p99, { format: formatMs }),
    figure('stutters', 8, stutters, { style: () => 'bad' }),
    figure('findings', 8, (client) => findingsOf(client).length, {
      style: (client) => SEVERITY_STYLES[findingsOf(client)[0].severity],
    }),
    figure(
      'cpu',
      4,
      alive((client) => clientFigures(client).cpu('client')?.recentShare),
      {
        format: (share) => `${(share * 100).toFixed(0)}%`,
      },
    ),
    figure(
      'globals',
      7,
      alive(({ globals }) => globals.size),
      { from: 126 },
    ),
    figure(
      'objects',
      7,
      alive(({ objects }) => objects.liveCount),
      { from: 116 },
    ),
    { title: 'status', width: 17, maxWidth: 60, text: true, show: (client) => clientStatus(view, client) },
  ];
}

function searchClients({ clients }: ViewContext, search: string): readonly Client[] {
  if (search === '') return clients;
  return clients.filter((client) =>
    found(search, [
      client.app,
      client.process,
      client.pid,
      ...[...client.surfaces, ...client.endedSurfaces].map(({ title }) => title),
    ]),
  );
}

export function connectionsView(view: ViewContext, table: Table<Client>, search: string): Node[] {
  const clients = searchClients(view, search);
  if (clients.length === 0) return [leaf('none', ['No client matches the search. Esc ends it.'])];
  return table.sorted(clients).map((client) => ({
    key: String(client.id),
    client: client.id,
    owner: client.id,
    line: () => table.line(client, client.ending && WHILE_OPEN),
  }));
}

export function silentNodes({ silent }: ViewContext): Node[] {
  const text = `${counted(silent, 'connection')} never sent a message (a shows all)`;
  return silent > 0 ? [leaf('silent', [styled('dim', text)])] : [];
}

export function noClientsView({ source }: ViewContext, width: number): Node[] {
  if (!(source instanceof LiveSource)) return [leaf('none', ['No client so far.'])];
  return [
    leaf('top', []),
    ...paragraph('here', 'No client yet. Start one from here:', width),
    ...paragraph('exec', ':exec weston-terminal', width, 'accent'),
    leaf('gap', []),
    ...paragraph('there', 'or from another terminal:', width),
    ...paragraph('env', `WAYLAND_DISPLAY=${source.display} your-app`, width, 'accent'),
  ];
}
