import type { LiveSource, ReplaySource } from '@wlhax/core';
import type { Report } from '@wlhax/exporters';
import type { Client, Command, Finding, Model, Surface } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import type { FrameLog } from '../frame-log';

/** All that a view may read. A view is a pure function of it. */
export interface ViewContext {
  readonly model: Model;
  readonly source: LiveSource | ReplaySource;
  readonly webUrl: string | undefined;
  readonly frames: FrameLog;
  /** As of a moment ago. */
  readonly report: Report | undefined;
  /** The last to end first; less those that the user has cleared. */
  readonly endedCommands: readonly Command[];
  /** The gravest first. */
  readonly findings: readonly Finding[];
  /** Less those that the user has cleared, and the silent ones. */
  readonly clients: readonly Client[];
  /** How many connections are left out because they never spoke. */
  readonly silent: number;
  /** The message at which a breakpoint holds each client. */
  readonly stopped: ReadonlyMap<number, Message>;
}

/** The time of day; for a log, which has none, the time since its start. */
export function clockTime({ source }: ViewContext, timeMs: number): string {
  const { startedAtMs } = source.info;
  return startedAtMs === undefined
    ? `+${(timeMs / 1000).toFixed(1)}s`
    : new Date(startedAtMs + timeMs).toTimeString().slice(0, 8);
}

/** Of `org.gnome.Maps`, the last part says most. */
export function shortName({ app }: Client): string {
  return app.replace(/^([\w-]+\.){2,}(?=\D)/, '');
}

/** The surface that has drawn most; of an open client, one that still lives if there is any. */
export function busiestSurface({ surfaces, endedSurfaces }: Client): Surface | undefined {
  let busiest: Surface | undefined;
  for (const group of [surfaces, endedSurfaces]) {
    for (const surface of group) if (surface.frames > (busiest?.frames ?? 0)) busiest = surface;
    if (busiest) break;
  }
  return busiest;
}

/** Whether each word of the search is in one of the texts, in any case. */
export function found(search: string, texts: readonly (string | number | undefined)[]): boolean {
  if (search === '') return true;
  const all = texts.join('\n').toLowerCase();
  return search
    .toLowerCase()
    .split(' ')
    .every((word) => all.includes(word));
}
