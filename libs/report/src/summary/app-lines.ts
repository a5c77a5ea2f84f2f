import {
  clientFigures,
  counted,
  Distribution,
  formatCount,
  formatMs,
  surfaceFigures,
  type Client,
  type Model,
} from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { Sgr, type Paint } from '../text/colour';
import type { Spread } from '../data/report-types';
import { spread } from '../data/spread';
import { firstOf } from './first-of';
import { spreadText, surfaceLines } from './surface-lines';

const MAX_APPS = 20;
const MAX_SURFACES = 4;
/** The most distinct endings or gaps to list for one app's connections. */
const MAX_VARIANTS = 3;
/** Any animating app is briefly waiting for something when it is stopped, so shorter waits are not mentioned. */
const LONG_WAIT_MS = 1000;

/** A connection's end state, if it is notable. For a log it always is, since nothing else says how it ended. */
function endingOf({ ending, coverage }: Client): string[] {
  if (!ending?.summary || ending.outcome === 'error' || ending.outcome === 'unknown') return [];
  const { outcome, summary, waitingFor = [] } = ending;
  const overdue =
    outcome === 'waiting' && waitingFor.some(({ durationMs = 0 }) => durationMs >= LONG_WAIT_MS);
  return !coverage.sawWire || overdue || outcome === 'not-reading' || outcome === 'unfinished'
    ? [summary]
    : [];
}

function cpuLines(busiest: Client): string[] {
  const [client, compositor] = (['client', 'compositor'] as const).map(
    (side) => clientFigures(busiest).cpu(side)?.perFrameMs,
  );
  const parts = [
    client !== undefined && `app ${formatMs(client)}`,
    compositor !== undefined && `compositor ${formatMs(compositor)}`,
  ].filter(Boolean);
  return parts.length > 0 ? [`  CPU per frame: ${parts.join(', ')}`] : [];
}

/** The busiest connection comes first. */
function appLines(app: string, clients: readonly Client[], paint: Paint): string[] {
  const total = (of: (client: Client) => number): number =>
    clients.reduce((sum, client) => sum + of(client), 0);
  const merged = (type: 'roundtrip' | 'startup' | 'input'): Spread | undefined =>
    spread(
      clients.reduce((all, client) => all.merge(clientFigures(client).durations[type]), new Distribution()),
    );
  const [roundtrips, startups, inputs] = [merged('roundtrip'), merged('startup'), merged('input')];
  const who =
    clients.length > 1
      ? counted(clients.length, 'connection')
      : clients[0].pid
        ? `pid ${clients[0].pid}`
        : `client ${clients[0].id}`;
  const variants = (of: (client: Client) => string | string[]): string[] =>
    [...new Set(clients.flatMap(of))].slice(0, MAX_VARIANTS).map(printable);
  const unknown = total((client) => client.unknownMessages);
  const peakBuffers = Math.max(...clients.map((client) => client.peakBuffers));
  const facts = [
    counted(
      total(({ traffic }) => traffic.request.messages),
      'request',
    ),
    counted(
      total(({ traffic }) => traffic.event.messages),
      'event',
    ),
    ...(unknown > 0 ? [`${formatCount(unknown)} unknown (see --protocols)`] : []),
    ...(peakBuffers > 0 ? [`up to ${counted(peakBuffers, 'buffer')}`] : []),
    ...(startups === undefined
      ? []
      : [`start-up ${startups.count > 1 ? 'up to ' : ''}${formatMs(startups.max)}`]),
  ];
  const surfaces = clients
    .flatMap((client) => client.drawingSurfaces)
    .sort((a, b) => surfaceFigures(b).frames - surfaceFigures(a).frames);
  return [
    `${paint(Sgr.bold, printable(app))} (${who}): ${variants(({ ending }) => ending?.reason ?? 'connected').join('; ')}`,
    ...variants(endingOf).map((sentence) => `  ${sentence}`),
    ...variants(({ incomplete }) => incomplete ?? []).map(
      (gap) => `  ${paint(Sgr.red, 'incomplete')}: ${gap}`,
    ),
    `  ${facts.join(', ')}`,
    ...(roundtrips ? [`  ${counted(roundtrips.count, 'round-trip')}: ${spreadText(roundtrips)}`] : []),
    ...(inputs ? [`  input to commit: ${spreadText(inputs, 'input')}`] : []),
    ...cpuLines(clients[0]),
    ...firstOf(surfaces, MAX_SURFACES, surfaceLines, 'surface', '  '),
  ];
}

/** Each app, the busiest first, after an empty line. */
export function allAppLines(model: Model, paint: Paint): string[] {
  const byApp = new Map<string, Client[]>();
  for (const client of model.clients.sort((a, b) => b.frames - a.frames))
    byApp.set(client.app, [...(byApp.get(client.app) ?? []), client]);
  return firstOf([...byApp], MAX_APPS, ([app, clients]) => ['', ...appLines(app, clients, paint)], 'app');
}
