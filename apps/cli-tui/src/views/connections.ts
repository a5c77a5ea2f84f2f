import { LiveSource } from '@wlhax/core';
import { timerOf, type Client } from '@wlhax/model';
import { cell, styled, type Line, type Span } from '../line';
import { leaf, paragraph, type Node } from '../tree';
import { clockTime, shortName, type ViewContext } from './context';

/** All but the app's name and the status. */
const FIXED_WIDTH = 53;

const appWidth = (width: number): number => Math.max(8, Math.min(40, width - FIXED_WIDTH - 10));

function compact(count: number): string {
  if (count < 100_000) return String(count);
  return count < 10_000_000 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1_000_000)}M`;
}

function columns(texts: readonly string[], widths: readonly number[]): string {
  return texts.map((text, index) => text.padStart(widths[index])).join('');
}

const lead = (...texts: string[]): string => columns(texts, [8, 9, 6, 6]);
const alive = (...texts: string[]): string => columns(texts, [8, 8, 4]);

/** Of its busiest surface. */
function fps({ surfaces, frames }: Client): string {
  let most = 0;
  for (const surface of surfaces) if (surface.frames > 0) most = Math.max(most, timerOf(surface).recentFps);
  return frames === 0 ? '-' : most.toFixed(0);
}

export function statusOf({ stopped }: ViewContext, client: Client): Span {
  if (client.ending)
    return styled(
      client.protocolError ? 'bad' : 'dim',
      `${client.complete ? '' : 'incomplete; '}${client.ending.reason}`,
    );
  if (!client.complete) return styled('bad', 'incomplete');
  if (stopped.has(client.id)) return styled('warn', 'stopped');
  return client.queuedBytes > 0 ? styled('warn', 'not reading') : styled('good', 'connected');
}

export function connectionsHeading(width: number): Line {
  const app = 'app'.padEnd(appWidth(width - 2));
  return [
    styled(
      'dim',
      `    # ${app}${lead('pid', 'since', 'rx', 'tx')}${alive('globals', 'objects', 'fps')} status`,
    ),
  ];
}

/** An ended client has no objects, which leaves room for why it ended. */
export function connectionsView(view: ViewContext): Node[] {
  return view.clients.map((client) => ({
    key: String(client.id),
    client: client.id,
    line(width) {
      const { id, app, pid, traffic, endedMs, connectedMs, globals, objects, ending, complete } = client;
      const now = complete
        ? alive(String(globals.size), compact(objects.liveCount), fps(client))
        : alive('?', '?', '?');
      return [
        `${String(id).padStart(3)} `,
        ...cell(
          app.length > appWidth(width) ? shortName(client) : app,
          appWidth(width),
          ending ? 'dim' : 'bold',
        ),
        lead(
          String(pid ?? '-'),
          clockTime(view, endedMs ?? connectedMs),
          compact(traffic.event.messages),
          compact(traffic.request.messages),
        ),
        ending ? ' ' : `${now} `,
        statusOf(view, client),
      ];
    },
  }));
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
