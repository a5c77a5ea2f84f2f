import { stripVTControlCharacters } from 'node:util';
import {
  counted,
  Distribution,
  formatCount,
  formatMs,
  formatTally,
  timerOf,
  timingOf,
  type Client,
  type Finding,
  type Model,
  type Surface,
} from '@wlhax/model';
import { clip, objectName, printable, quoted } from '@wlhax/wire';
import { painter, Sgr, type Paint } from '../colour';
import { LOG_CAVEAT } from '../report/report-data';

const MAX_APPS = 20;
const MAX_SURFACES = 4;
const MAX_FINDINGS = 20;
const MAX_TITLE_LENGTH = 40;

const SEVERITY_COLOURS = { error: Sgr.red, warning: Sgr.magenta, info: Sgr.dim };

function spread(distribution: Distribution): string {
  const [p50, p99, max] = [50, 99, 100].map((percent) => formatMs(distribution.percentile(percent) ?? NaN));
  return `p50 ${p50}, p99 ${p99}, max ${max}`;
}

function firstOf(lines: readonly string[][], limit: number, noun: string, indent: string): string[] {
  const more = lines.length - limit;
  return [
    ...lines.slice(0, limit).flat(),
    ...(more > 0 ? [`${indent}and ${counted(more, `more ${noun}`)}`] : []),
  ];
}

function surfaceLines(surface: Surface): string[] {
  const { object, role, title } = surface;
  const timer = timerOf(surface);
  const { presentation } = timer;
  const name = `${objectName(object)} ${role === 'none' ? '' : role}${title ? ` ${quoted(clip(title, MAX_TITLE_LENGTH))}` : ''}`;
  const lines = [`  ${name.trim()}: ${counted(surface.frames, 'frame')}`];
  const { intervals, clientTimes, compositorWaits, meanFps } = timer;
  if (meanFps !== undefined) {
    const stutters = formatTally(timer.stutters);
    lines[0] += `, ${meanFps.toFixed(1)} fps while drawing, ${stutters ? `stutters: ${stutters}` : 'no stutter'}`;
    lines.push(`    interval ${spread(intervals)}`);
  }
  const [clientMs, waitMs] = [clientTimes.percentile(50), compositorWaits.percentile(50)];
  if (clientMs !== undefined && waitMs !== undefined)
    lines.push(`    at p50: client time ${formatMs(clientMs)}, compositor wait ${formatMs(waitMs)}`);
  if (presentation.latencies.count > 0) lines.push(`    present latency ${spread(presentation.latencies)}`);
  if (presentation.discarded > 0)
    lines.push(`    ${counted(presentation.discarded, 'frame')} discarded by the compositor`);
  return lines;
}

function appLines(app: string, clients: readonly Client[], paint: Paint): string[] {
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
  const reasons = [...new Set(clients.map(({ ending }) => ending?.reason ?? 'connected'))].slice(0, 3);
  const gaps = new Set(clients.flatMap(({ incomplete }) => incomplete ?? []));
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
  const surfaces = clients.flatMap((client) => client.drawingSurfaces).sort((a, b) => b.frames - a.frames);
  return [
    `${paint(Sgr.bold, printable(app))} (${who}): ${printable(reasons.join('; '))}`,
    ...[...gaps].slice(0, 3).map((gap) => `  ${paint(Sgr.red, 'incomplete')}: ${printable(gap)}`),
    `  ${facts.join(', ')}`,
    ...(roundtrips.count > 0 ? [`  ${counted(roundtrips.count, 'round-trip')}: ${spread(roundtrips)}`] : []),
    ...(inputs.count > 0 ? [`  input to commit: ${spread(inputs)}`] : []),
    ...firstOf(surfaces.map(surfaceLines), MAX_SURFACES, 'surface', '  '),
  ];
}

function findingLines({ severity, rule, app, count, message, advice }: Finding, paint: Paint): string[] {
  return [
    `${paint(SEVERITY_COLOURS[severity], severity)} ${paint(Sgr.bold, rule)} in ${printable(app)}${count > 1 ? ` (×${formatCount(count)})` : ''}`,
    `  ${printable(message)}`,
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
export function summarize(model: Model, colour: boolean, width = Infinity): string {
  const paint = painter(colour);
  const byApp = new Map<string, Client[]>();
  for (const client of model.clients.sort((a, b) => b.frames - a.frames))
    byApp.set(client.app, [...(byApp.get(client.app) ?? []), client]);
  if (byApp.size === 0) return `wlhax: no client connected in ${formatMs(model.timeMs)}.\n`;
  const findings = model.findings.list();
  const connections = model.clients.length + model.clientsForgotten;
  const lines = [
    `wlhax: ${counted(connections, 'connection')} in ${formatMs(model.timeMs)}`,
    ...(model.clientsForgotten > 0
      ? [`The figures leave out ${counted(model.clientsForgotten, 'ended connection')}.`]
      : []),
    ...(model.fromLog ? [LOG_CAVEAT] : []),
    ...firstOf(
      [...byApp].map(([app, clients]) => ['', ...appLines(app, clients, paint)]),
      MAX_APPS,
      'app',
      '',
    ),
    '',
    ...(findings.length === 0
      ? ['No findings.']
      : firstOf(
          findings.map((finding) => findingLines(finding, paint)),
          MAX_FINDINGS,
          'finding',
          '',
        )),
  ];
  return `${lines.map((line) => wrap(line, width)).join('\n')}\n`;
}
