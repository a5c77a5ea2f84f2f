import { stripVTControlCharacters } from 'node:util';
import {
  counted,
  Distribution,
  formatCount,
  formatMs,
  timerOf,
  timingOf,
  type Client,
  type Finding,
  type Model,
} from '@wlhax/model';
import { printable } from '@wlhax/wire';
import { painter, Sgr, type Paint } from '../colour';
import { LOG_CAVEAT } from '../report/report-data';
import type { BaselineReport } from '../report/report-types';
import { comparisonLines } from './comparison-lines';
import { firstOf } from './first-of';
import { spreadText, surfaceLines } from './surface-lines';

const MAX_APPS = 20;
const MAX_SURFACES = 4;
const MAX_FINDINGS = 20;
/** Of the things that the connections of one app may each have. */
const MAX_VARIANTS = 3;
const MAX_EVIDENCE = 4;
/** Any animating app is waiting for something at the moment when it is stopped. */
const LONG_WAIT_MS = 1000;

const SEVERITY_COLOURS = { error: Sgr.red, warning: Sgr.magenta, info: Sgr.dim };

/** How a connection stood at its end, where that is news. Of a log it always is: nothing else says how it ended. */
function endingOf({ ending, fromLog }: Client): string[] {
  if (!ending?.summary || ending.outcome === 'error' || ending.outcome === 'unknown') return [];
  const { outcome, summary, waitingFor = [] } = ending;
  const overdue =
    outcome === 'waiting' && waitingFor.some(({ durationMs = 0 }) => durationMs >= LONG_WAIT_MS);
  return fromLog || overdue || outcome === 'not-reading' || outcome === 'unfinished' ? [summary] : [];
}

function cpuLines(model: Model, busiest: Client): string[] {
  const [client, compositor] = (['client', 'compositor'] as const).map(
    (side) => model.timing.threads?.cpu(busiest, side)?.perFrameMs,
  );
  const parts = [
    client !== undefined && `app ${formatMs(client)}`,
    compositor !== undefined && `compositor ${formatMs(compositor)}`,
  ].filter(Boolean);
  return parts.length > 0 ? [`  CPU per frame: ${parts.join(', ')}`] : [];
}

/** The busiest connection comes first. */
function appLines(model: Model, app: string, clients: readonly Client[], paint: Paint): string[] {
  const total = (of: (client: Client) => number): number =>
    clients.reduce((sum, client) => sum + of(client), 0);
  const merged = (type: 'roundtrip' | 'startup' | 'input'): Distribution =>
    clients.reduce(
      (all, client) => all.merge(timingOf(client).exchanges.durations[type]),
      new Distribution(),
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
    ...(startups.max === undefined
      ? []
      : [`start-up ${startups.count > 1 ? 'up to ' : ''}${formatMs(startups.max)}`]),
  ];
  const surfaces = clients
    .flatMap((client) => client.drawingSurfaces)
    .sort((a, b) => timerOf(b).frames - timerOf(a).frames);
  return [
    `${paint(Sgr.bold, printable(app))} (${who}): ${variants(({ ending }) => ending?.reason ?? 'connected').join('; ')}`,
    ...variants(endingOf).map((sentence) => `  ${sentence}`),
    ...variants(({ incomplete }) => incomplete ?? []).map(
      (gap) => `  ${paint(Sgr.red, 'incomplete')}: ${gap}`,
    ),
    `  ${facts.join(', ')}`,
    ...(roundtrips.count > 0
      ? [`  ${counted(roundtrips.count, 'round-trip')}: ${spreadText(roundtrips)}`]
      : []),
    ...(inputs.count > 0 ? [`  input to commit: ${spreadText(inputs)}`] : []),
    ...cpuLines(model, clients[0]),
    ...firstOf(surfaces, MAX_SURFACES, (surface) => surfaceLines(model, surface), 'surface', '  '),
  ];
}

function evidenceLine({ direction, text }: Finding['evidence'][number]): string {
  return `    ${direction === 'request' ? '->' : '<-'} ${printable(text)}`;
}

function findingLines(finding: Finding, paint: Paint): string[] {
  const { severity, rule, app, count, message, advice, evidence } = finding;
  return [
    `${paint(SEVERITY_COLOURS[severity], severity)} ${paint(Sgr.bold, rule)} in ${printable(app)}${count > 1 ? ` (×${formatCount(count)})` : ''}`,
    `  ${printable(message)}`,
    ...(severity === 'error' ? evidence.slice(-MAX_EVIDENCE).map(evidenceLine) : []),
    `  ${paint(Sgr.dim, printable(advice))}`,
  ];
}

/** Breaks between words, and indents what follows a little further. */
function wrap(line: string, width: number): string {
  const indent = /^ */.exec(line)?.[0] ?? '';
  const [first, ...words] = line.slice(indent.length).split(' ');
  const rows = [indent + first];
  for (const word of words) {
    const longer = `${rows[rows.length - 1]} ${word}`;
    if (stripVTControlCharacters(longer).length <= width) rows[rows.length - 1] = longer;
    else rows.push(`${indent}  ${word}`);
  }
  return rows.join('\n');
}

/** A short account of each app and of the findings, for a terminal. */
export function summarize(
  model: Model,
  colour: boolean,
  width = Infinity,
  comparison?: BaselineReport,
): string {
  const paint = painter(colour);
  const byApp = new Map<string, Client[]>();
  for (const client of model.clients.sort((a, b) => b.frames - a.frames))
    byApp.set(client.app, [...(byApp.get(client.app) ?? []), client]);
  if (byApp.size === 0) return `wlhax: no client connected in ${formatMs(model.timeMs)}.\n`;
  const findings = model.findings.list();
  const { fromMs } = model.timing;
  const timed = model.clients.some(({ untimed }) => !untimed);
  const connections = model.clients.length + model.clientsForgotten;
  const lines = [
    `wlhax: ${counted(connections, 'connection')}${timed ? ` in ${formatMs(model.timeMs)}` : ', in a log with no times'}`,
    ...(model.clientsForgotten > 0
      ? [`The figures leave out ${counted(model.clientsForgotten, 'ended connection')}.`]
      : []),
    ...(fromMs > 0
      ? [`Measured from ${formatMs(fromMs)} on. Messages and buffers are counted from the start.`]
      : []),
    ...(model.fromLog && timed ? [LOG_CAVEAT] : []),
    ...firstOf(
      [...byApp],
      MAX_APPS,
      ([app, clients]) => ['', ...appLines(model, app, clients, paint)],
      'app',
    ),
    '',
    ...(findings.length === 0
      ? ['No findings.']
      : firstOf(findings, MAX_FINDINGS, (finding) => findingLines(finding, paint), 'finding')),
    ...(comparison ? ['', ...comparisonLines(comparison, paint)] : []),
  ];
  return `${lines.map((line) => wrap(line, width)).join('\n')}\n`;
}
