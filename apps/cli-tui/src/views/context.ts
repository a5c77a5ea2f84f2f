import type { ReplaySource } from '@wlhax/formats';
import type { Client, Command, Finding, Model, Surface } from '@wlhax/model';
import type { LiveSource } from '@wlhax/proxy';
import type { Report } from '@wlhax/report';
import type { Message } from '@wlhax/wire';
import type { FrameLog } from '../frame-log';

/** All that a view may read. A view is a pure function of it. */
export interface ViewContext {
  readonly model: Model;
  readonly source: LiveSource | ReplaySource;
  readonly webUrl: string | undefined;
  readonly frames: FrameLog;
  /** A recent copy. */
  readonly report: Report | undefined;
  /** The most recently ended first, without those that the user has cleared. */
  readonly endedCommands: readonly Command[];
  /** The most severe first. */
  readonly findings: readonly Finding[];
  /** Without those that the user has cleared, and those that never sent a message. */
  readonly clients: readonly Client[];
  /** The number of connections left out because they never sent a message. */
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

/** Shortens `org.gnome.Maps` to `Maps`. */
export function shortName({ app }: Client): string {
  return app.replace(/^([\w-]+\.){2,}(?=\D)/, '');
}

/** The surface with the most frames. Live surfaces take precedence over destroyed ones. */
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
